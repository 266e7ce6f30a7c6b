# Siglent SSA3032X spectrum analyser. *OPC? answers while it still sweeps, and a trace ends in a comma.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  siglent-ssa3000x:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Siglent Technologies,SSA3032X,SIMULATED,1.2.8.5"}
      - {q: "*RST"}
      - {q: ":INIT:IMM"}
      - {q: "*OPC?", r: "1"}
    properties:
      centre:
        default: 1600000000
        getter: {q: ":FREQ:CENT?", r: "{:+.11E}"}
        setter: {q: ":FREQ:CENT {}"}
        specs: {type: float, min: 0, max: 3200000000}
      span:
        default: 3200000000
        getter: {q: ":FREQ:SPAN?", r: "{:+.11E}"}
        setter: {q: ":FREQ:SPAN {}"}
        specs: {type: float, min: 10, max: 3200000000}
      resolution:
        default: 1e6
        getter: {q: ":BWID:RES?", r: "{:+.11E}"}
        setter: {q: ":BWID:RES {}"}
        specs: {type: float, valid: [10, 30, 100, 300, 1000, 3000, 10000, 30000, 100000, 300000, 1000000]}
      video:
        default: 1e6
        getter: {q: ":BWID:VID?", r: "{:+.11E}"}
        setter: {q: ":BWID:VID {}"}
        specs: {type: float, min: 1, max: 3e6}
      reference:
        default: 0
        getter: {q: ":DISP:WIND:TRAC:Y:RLEV?", r: "{:+.11E}"}
        setter: {q: ":DISP:WIND:TRAC:Y:RLEV {}"}
        specs: {type: float, min: -100, max: 30}
      attenuation:
        default: 10
        getter: {q: ":POW:ATT?", r: "{:.10g}"}
        setter: {q: ":POW:ATT {}"}
        specs: {type: float, min: 0, max: 50}
      detector:
        default: "POS"
        getter: {q: ":DET:TRAC1?", r: "{}"}
        setter: {q: ":DET:TRAC1 {}"}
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
        getter: {q: ":TRAC:DATA? 1", r: "{}"}
      format:
        default: "ASC"
        getter: {q: ":FORM?", r: "{}II"}
        setter: {q: ":FORM {}"}
        specs: {type: str, valid: ["ASC"]}
      points:
        default: 751
        specs: {type: int}
      average:
        default: "LOGP"
        getter: {q: ":AVER:TYPE?", r: "{}"}
        setter: {q: ":AVER:TYPE {}"}
        specs: {type: str, valid: ["LOGP", "POW"]}
      # 0 for firmware that leaves :SYST:ERR? unanswered.
      answers_errors:
        default: 1
        specs: {type: int}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: siglent-ssa3000x
