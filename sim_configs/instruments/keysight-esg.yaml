# Agilent E4438C signal generator. FM needs the master modulation switch too, which starts off here.
# Above +13 dBm a level is accepted, but the output is unlevelled.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keysight-esg:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Agilent Technologies, E4438C, SIMULATED, C.05.83"}
      - {q: "*RST"}
    properties:
      frequency:
        default: 3e9
        getter: {q: "FREQ?", r: "{:+.13E}"}
        setter: {q: "FREQ {}"}
        specs: {type: float, min: 250e3, max: 3e9}
      level:
        default: -136
        getter: {q: "POW?", r: "{:+.8E}"}
        setter: {q: "POW {} DBM"}
        specs: {type: float, min: -136, max: 20}
      unit:
        default: "DBM"
        getter: {q: "UNIT:POW?", r: "{}"}
        setter: {q: "UNIT:POW {}"}
        specs: {type: str, valid: ["DBM"]}
      offset:
        default: 0
        getter: {q: "POW:OFFS?", r: "{:+.8E}"}
        setter: {q: "POW:OFFS {}"}
        specs: {type: float, min: -200, max: 200}
      relative:
        default: "0"
        getter: {q: "POW:REF:STAT?", r: "{}"}
        setter: {q: "POW:REF:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      output:
        default: "0"
        getter: {q: "OUTP:STAT?", r: "{}"}
        setter: {q: "OUTP:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      modulation:
        default: "0"
        getter: {q: "OUTP:MOD:STAT?", r: "{}"}
        setter: {q: "OUTP:MOD:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      source:
        default: "INT"
        getter: {q: "FM:SOUR?", r: "{}"}
        setter: {q: "FM:SOUR {}"}
        specs: {type: str, valid: ["INT", "EXT1", "EXT2"]}
      tone:
        default: 400
        getter: {q: "FM:INT:FREQ?", r: "{:+.8E}"}
        setter: {q: "FM:INT:FREQ {}"}
        specs: {type: float, min: 0.1, max: 100e3}
      deviation:
        default: 1000
        getter: {q: "FM:DEV?", r: "{:+.8E}"}
        setter: {q: "FM:DEV {}"}
        specs: {type: float, min: 0, max: 1e6}
      fm:
        default: "0"
        getter: {q: "FM:STAT?", r: "{}"}
        setter: {q: "FM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      second_source:
        default: "INT"
        getter: {q: "FM2:SOUR?", r: "{}"}
        setter: {q: "FM2:SOUR {}"}
        specs: {type: str, valid: ["INT", "EXT1", "EXT2"]}
      coupling:
        default: "DC"
        getter: {q: "FM2:EXT1:COUP?", r: "{}"}
        setter: {q: "FM2:EXT1:COUP {}"}
        specs: {type: str, valid: ["AC", "DC"]}
      second_deviation:
        default: 1000
        getter: {q: "FM2:DEV?", r: "{}"}
        setter: {q: "FM2:DEV {}"}
        specs: {type: float, min: 0, max: 250e3}
      second_fm:
        default: "0"
        getter: {q: "FM2:STAT?", r: "{}"}
        setter: {q: "FM2:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      condition:
        default: 0
        getter: {q: "STAT:QUES:POW:COND?", r: "{:+d}"}
        specs: {type: float}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: keysight-esg
