# Agilent 33220A generator. Until told that there is no load, it gives twice what it shows.
# To simulate a 40 dB pad before the microphone, give it a level_error of -40 dB.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keysight-33220a:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Agilent Technologies,33220A,SIMULATED,2.02-2.02-22-2"}
      - {q: "*RST"}
    properties:
      shape:
        default: "SIN"
        getter: {q: "FUNC?", r: "{}"}
        setter: {q: "FUNC {}"}
        specs: {type: str, valid: ["SIN"]}
      frequency:
        default: 1000
        getter: {q: "FREQ?", r: "{:+.11E}"}
        setter: {q: "FREQ {}"}
        specs: {type: float, min: 1e-6, max: 20e6}
      unit:
        default: "VPP"
        getter: {q: "VOLT:UNIT?", r: "{}"}
        setter: {q: "VOLT:UNIT {}"}
        specs: {type: str, valid: ["VPP", "VRMS"]}
      amplitude:
        default: 0.1
        getter: {q: "VOLT?", r: "{:+.3E}"}
        setter: {q: "VOLT {}"}
        specs: {type: float, min: 0, max: 1e6}
      offset:
        default: 0
        getter: {q: "VOLT:OFFS?", r: "{:+.11E}"}
        setter: {q: "VOLT:OFFS {}"}
        specs: {type: float, min: -5, max: 5}
      load:
        default: "50"
        getter: {q: "OUTP:LOAD?", r: "{:+.13E}"}
        setter: {q: "OUTP:LOAD {}"}
        specs: {type: str, valid: ["50", "INF"]}
      output:
        default: "0"
        getter: {q: "OUTP?", r: "{}"}
        setter: {q: "OUTP {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::10::INSTR:
    device: keysight-33220a
