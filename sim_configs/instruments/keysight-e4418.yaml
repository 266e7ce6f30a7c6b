# Keysight E4418B power meter. READ? fails while continuous mode is on.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keysight-e4418:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Agilent Technologies,E4418B,SIMULATED,A1.09.01"}
      - {q: "*RST"}
    properties:
      frequency:
        default: 50e6
        getter: {q: "SENS:FREQ?", r: "{:+.8E}"}
        setter: {q: "SENS:FREQ {}"}
        specs: {type: float, min: 1e3, max: 1e11}
      unit:
        default: "DBM"
        getter: {q: "UNIT:POW?", r: "{}"}
        setter: {q: "UNIT:POW {}"}
        specs: {type: str, valid: ["DBM", "W"]}
      continuous:
        default: "1"
        getter: {q: "INIT:CONT?", r: "{}"}
        setter: {q: "INIT:CONT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      offset_on:
        default: "0"
        getter: {q: "SENS:CORR:GAIN2:STAT?", r: "{}"}
        setter: {q: "SENS:CORR:GAIN2:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      reading:
        default: 0
        getter: {q: "READ?", r: "{:+.8E}"}
        specs: {type: float}
resources:
  GPIB0::13::INSTR:
    device: keysight-e4418
