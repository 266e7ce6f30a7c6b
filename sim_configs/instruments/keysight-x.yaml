# Keysight N9020A signal analyser, to 13.6 GHz. It starts in another mode.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keysight-x:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Agilent Technologies,N9020A,SIMULATED,A.13.50"}
      - {q: "*RST"}
      - {q: ":INIT:IMM"}
      - {q: "*OPC?", r: "1"}
      - {q: ":CONF:SAN"}
    properties:
      centre:
        default: 6800000000
        getter: {q: ":FREQ:CENT?", r: "{:+.11E}"}
        setter: {q: ":FREQ:CENT {}"}
        specs: {type: float, min: 0, max: 13600000000}
      span:
        default: 13600000000
        getter: {q: ":FREQ:SPAN?", r: "{:+.11E}"}
        setter: {q: ":FREQ:SPAN {}"}
        specs: {type: float, min: 10, max: 13600000000}
      resolution:
        default: 3e6
        getter: {q: ":BAND:RES?", r: "{:+.11E}"}
        setter: {q: ":BAND:RES {}"}
        specs: {type: float, min: 1, max: 3e6}
      video:
        default: 3e6
        getter: {q: ":BAND:VID?", r: "{:+.11E}"}
        setter: {q: ":BAND:VID {}"}
        specs: {type: float, min: 1, max: 8e6}
      reference:
        default: 0
        getter: {q: ":DISP:WIND:TRAC:Y:RLEV?", r: "{:+.11E}"}
        setter: {q: ":DISP:WIND:TRAC:Y:RLEV {}"}
        specs: {type: float, min: -100, max: 30}
      attenuation:
        default: 10
        getter: {q: ":POW:ATT?", r: "{:.10g}"}
        setter: {q: ":POW:ATT {}"}
        specs: {type: float, min: 0, max: 70}
      detector:
        default: "POS"
        getter: {q: ":DET:TRAC?", r: "{}"}
        setter: {q: ":DET:TRAC {}"}
        specs: {type: str, valid: ["POS", "SAMP", "AVER"]}
      unit:
        default: "DBM"
        getter: {q: ":UNIT:POW?", r: "{}"}
        setter: {q: ":UNIT:POW {}"}
        specs: {type: str, valid: ["DBM"]}
      continuous:
        default: "1"
        getter: {q: ":INIT:CONT?", r: "{}"}
        setter: {q: ":INIT:CONT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      sweep_time:
        default: 0
        getter: {q: ":SWE:TIME?", r: "{:+.8E}"}
        specs: {type: float}
      trace:
        default: ""
        getter: {q: ":TRAC? TRACE1", r: "{}"}
      mode:
        default: "BASIC"
        getter: {q: ":INST:SEL?", r: "{}"}
        setter: {q: ":INST:SEL {}"}
        specs: {type: str, valid: ["SA", "BASIC"]}
      format:
        default: "ASC"
        getter: {q: ":FORM?", r: "{},8"}
        setter: {q: ":FORM {}"}
        specs: {type: str, valid: ["ASC"]}
      points:
        default: 1001
        getter: {q: ":SWE:POIN?", r: "{}"}
        setter: {q: ":SWE:POIN {}"}
        specs: {type: int, min: 2, max: 40001}
      average:
        default: "LOG"
        getter: {q: ":AVER:TYPE?", r: "{}"}
        setter: {q: ":AVER:TYPE {}"}
        specs: {type: str, valid: ["LOG", "RMS"]}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: keysight-x
