# Rohde & Schwarz SMB100A signal generator.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  rs-smb100a:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Rohde&Schwarz,SMB100A,SIMULATED,3.1.19.15"}
      - {q: "*RST"}
    properties:
      frequency:
        default: 1e9
        getter: {q: "FREQ?", r: "{:.2f}"}
        setter: {q: "FREQ {}"}
        specs: {type: float, min: 9e3, max: 3.2e9}
      level:
        default: -30
        getter: {q: "POW?", r: "{:.10g}"}
        setter: {q: "POW {} DBM"}
        specs: {type: float, min: -145, max: 30}
      unit:
        default: "DBM"
        getter: {q: "UNIT:POW?", r: "{}"}
        setter: {q: "UNIT:POW {}"}
        specs: {type: str, valid: ["DBM", "V", "DBUV"]}
      output:
        default: "0"
        getter: {q: "OUTP:STAT?", r: "{}"}
        setter: {q: "OUTP:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      source:
        default: "INT"
        getter: {q: "FM:SOUR?", r: "{}"}
        setter: {q: "FM:SOUR {}"}
        specs: {type: str, valid: ["INT", "EXT", "INT,EXT"]}
      tone:
        default: 1000
        getter: {q: "LFO:FREQ?", r: "{:.10g}"}
        setter: {q: "LFO:FREQ {}"}
        specs: {type: float, min: 0.1, max: 1e6}
      deviation:
        default: 1000
        getter: {q: "FM:DEV?", r: "{:.10g}"}
        setter: {q: "FM:DEV {}"}
        specs: {type: float, min: 0, max: 250e3}
      internal_deviation:
        default: 1000
        getter: {q: "FM:INT:DEV?", r: "{}"}
        setter: {q: "FM:INT:DEV {}"}
        specs: {type: float, min: 0, max: 250e3}
      external_deviation:
        default: 1000
        getter: {q: "FM:EXT:DEV?", r: "{}"}
        setter: {q: "FM:EXT:DEV {}"}
        specs: {type: float, min: 0, max: 250e3}
      coupling:
        default: "AC"
        getter: {q: "FM:EXT:COUP?", r: "{}"}
        setter: {q: "FM:EXT:COUP {}"}
        specs: {type: str, valid: ["AC", "DC"]}
      fm:
        default: "0"
        getter: {q: "FM:STAT?", r: "{}"}
        setter: {q: "FM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      limit:
        default: 30
        getter: {q: "POW:LIM?", r: "{:.10g}"}
        setter: {q: "POW:LIM {}"}
        specs: {type: float, min: -145, max: 30}
      tripped:
        default: 0
        getter: {q: "OUTP:PROT:TRIP?", r: "{}"}
        specs: {type: int}
      # An SMA100B may call its internal source LF1.
      internal_name:
        default: "INT"
resources:
  TCPIP::localhost::5025::SOCKET:
    device: rs-smb100a
