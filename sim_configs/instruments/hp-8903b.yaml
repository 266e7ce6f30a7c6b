# HP 8903B audio analyser, with a CCITT filter on the left and C-message on the right.
# The model parts joined program codes before they are matched.
# It has no identity and no error queue: an error is a reading of 9E9 or more.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  hp-8903b:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error: "?"
    dialogues:
      - {q: "AU"}
      - {q: "A0"}
      - {q: "R0"}
      - {q: "RR"}
      - {q: "LG"}
      - {q: "LN"}
      - {q: "16.1SP"}
      - {q: "47.1SP"}
    properties:
      frequency:
        default: 1000
        setter: {q: "FR{}HZ"}
        specs: {type: float, min: 20, max: 100e3}
      millivolts:
        default: 0
        setter: {q: "AP{}MV"}
        specs: {type: float, min: 0, max: 6000}
      measurement:
        default: 1
        setter: {q: "M{}"}
        specs: {type: int, valid: [1, 2]}
      plug_in:
        default: 0
        setter: {q: "H{}"}
        specs: {type: int, valid: [0, 1, 2]}
      low_pass:
        default: 2
        setter: {q: "L{}"}
        specs: {type: int, valid: [0, 1, 2]}
      trigger_now:
        default: ""
        getter: {q: "T2", r: "{}"}
      trigger_settled:
        default: ""
        getter: {q: "T3", r: "{}"}
resources:
  GPIB0::28::INSTR:
    device: hp-8903b
