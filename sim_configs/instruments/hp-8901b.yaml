# HP 8901B modulation analyser. The model parts joined program codes before they are matched.
# It has no identity and no error queue: an error is a reading of 9E10 or more.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  hp-8901b:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    dialogues:
      - {q: "IP"}
      - {q: "M2"}
      - {q: "M5"}
      - {q: "S1"}
      - {q: "S2"}
      - {q: "D5"}
      - {q: "P0"}
      - {q: "P1"}
    properties:
      tuning:
        default: 100
        setter: {q: "{}MZ"}
        specs: {type: float, min: 0.15, max: 1300}
      measurement:
        default: M5
      predisplay:
        default: 0
        specs: {type: int}
      detector:
        default: 1
        setter: {q: "D{}"}
        specs: {type: int, valid: [1, 2, 3, 4, 8, 9]}
      high_pass:
        default: 0
        setter: {q: "H{}"}
        specs: {type: int, valid: [0, 1, 2]}
      low_pass:
        default: 0
        setter: {q: "L{}"}
        specs: {type: int, valid: [0, 1, 2, 3]}
      deemphasis:
        default: 5
        setter: {q: "P{}"}
        specs: {type: int, valid: [2, 3, 4, 5]}
      free_run:
        default: ""
        getter: {q: "T0", r: "{}"}
      trigger_now:
        default: ""
        getter: {q: "T2", r: "{}"}
      trigger_settled:
        default: ""
        getter: {q: "T3", r: "{}"}
      range:
        default: 0
        setter: {q: "2.{}SP"}
        specs: {type: int, valid: [0, 1, 2, 3]}
      counts:
        default: 0
        setter: {q: "7.{}SP"}
        specs: {type: int, valid: [0, 1, 2, 3]}
      # The seconds for which a preset holds up the rest of its message.
      preset_time:
        default: 0
        specs: {type: float}
resources:
  GPIB0::14::INSTR:
    device: hp-8901b
