# Rigol DSA815 spectrum analyser. *OPC? answers while it still sweeps, and a trace has a block header.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  rigol-dsa815:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Rigol Technologies,DSA815,SIMULATED,00.01.12.00.02"}
      - {q: "*RST"}
      - {q: ":INIT:IMM"}
      - {q: "*OPC?", r: "1"}
    properties:
      centre:
        default: 750000000
        getter: {q: ":FREQ:CENT?", r: "{:+.11E}"}
        setter: {q: ":FREQ:CENT {}"}
        specs: {type: float, min: 0, max: 1500000000}
      span:
        default: 1500000000
        getter: {q: ":FREQ:SPAN?", r: "{:+.11E}"}
        setter: {q: ":FREQ:SPAN {}"}
        specs: {type: float, min: 10, max: 1500000000}
      resolution:
        default: 1e6
        getter: {q: ":BAND:RES?", r: "{:+.11E}"}
        setter: {q: ":BAND:RES {}"}
        specs: {type: float, valid: [100, 300, 1000, 3000, 10000, 30000, 100000, 300000, 1000000]}
      video:
        default: 1e6
        getter: {q: ":BAND:VID?", r: "{:+.11E}"}
        setter: {q: ":BAND:VID {}"}
        specs: {type: float, min: 1, max: 3e6}
      reference:
        default: 0
        getter: {q: ":DISP:WINDOW:TRAC:Y:SCAL:RLEV?", r: "{:+.11E}"}
        setter: {q: ":DISP:WINDOW:TRAC:Y:SCAL:RLEV {}"}
        specs: {type: float, min: -100, max: 20}
      attenuation:
        default: 10
        getter: {q: ":POW:ATT?", r: "{:.10g}"}
        setter: {q: ":POW:ATT {}"}
        specs: {type: float, min: 0, max: 30}
      detector:
        default: "POS"
        getter: {q: ":DET:FUNC?", r: "{}"}
        setter: {q: ":DET:FUNC {}"}
        specs: {type: str, valid: ["POS", "SAMP", "RMS"]}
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
        getter: {q: ":TRAC:DATA? TRACE1", r: "{}"}
      format:
        default: "ASC"
        getter: {q: ":FORM:TRAC:DATA?", r: "{}II"}
        setter: {q: ":FORM:TRAC:DATA {}"}
        specs: {type: str, valid: ["ASC"]}
      points:
        default: 601
        specs: {type: int}
      condition:
        default: 0
        getter: {q: ":STAT:OPER:COND?", r: "{}"}
        specs: {type: float}
resources:
  TCPIP::localhost::5555::SOCKET:
    device: rigol-dsa815
