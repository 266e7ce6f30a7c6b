# HP 53131A counter with channel 3. With no signal that it can count, READ? never answers.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keysight-53131a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "HEWLETT-PACKARD,53131A,SIMULATED,4243"}
      - {q: "*RST"}
      - {q: "CONF:FREQ (@1)"}
      - {q: "CONF:FREQ (@2)"}
      - {q: "CONF:FREQ (@3)"}
    properties:
      channel:
        default: 1
        getter: {q: "FUNC?", r: '"FREQ {}"'}
        specs: {type: int}
      impedance_1:
        default: 1e6
        getter: {q: "INP1:IMP?", r: "{:+.5E}"}
        setter: {q: "INP1:IMP {}"}
        specs: {type: float, min: 50, max: 1e6}
      impedance_2:
        default: 1e6
        getter: {q: "INP2:IMP?", r: "{:+.5E}"}
        setter: {q: "INP2:IMP {}"}
        specs: {type: float, min: 50, max: 1e6}
      start:
        default: "IMM"
        getter: {q: "FREQ:ARM:STAR:SOUR?", r: "{}"}
        setter: {q: "FREQ:ARM:STAR:SOUR {}"}
        specs: {type: str, valid: ["IMM", "EXT"]}
      stop:
        default: "TIM"
        getter: {q: "FREQ:ARM:STOP:SOUR?", r: "{}"}
        setter: {q: "FREQ:ARM:STOP:SOUR {}"}
        specs: {type: str, valid: ["IMM", "TIM", "DIG"]}
      gate:
        default: 0.1
        getter: {q: "FREQ:ARM:STOP:TIM?", r: "{:+.5E}"}
        setter: {q: "FREQ:ARM:STOP:TIM {}"}
        specs: {type: float, min: 0.001, max: 1000}
      reading:
        default: 0
        getter: {q: "READ?", r: "{:+.10E}"}
        specs: {type: float}
resources:
  GPIB0::3::INSTR:
    device: keysight-53131a
