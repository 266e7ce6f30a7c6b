# Keysight E3633A supply, left in its 20 V range. A reset selects 8 V and drops the output.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keysight-e36xx:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "HEWLETT-PACKARD,E3633A,SIMULATED,1.7-5.0-1.0"}
      - {q: "*RST"}
      - {q: "SYST:REM"}
    properties:
      voltage:
        default: 0
        getter: {q: "VOLT?", r: "{:+.8E}"}
        setter: {q: "VOLT {}"}
        specs: {type: float, min: 0, max: 20.6}
      limit:
        default: 10
        getter: {q: "CURR?", r: "{:+.8E}"}
        setter: {q: "CURR {}"}
        specs: {type: float, min: 0, max: 20.6}
      range:
        default: "P20V"
        getter: {q: "VOLT:RANG?", r: "{}"}
        setter: {q: "VOLT:RANG {}"}
        specs: {type: str, valid: ["P8V", "P20V"]}
      output:
        default: "0"
        getter: {q: "OUTP?", r: "{}"}
        setter: {q: "OUTP {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      measured_voltage:
        default: 0
        getter: {q: "MEAS:VOLT?", r: "{:+.8E}"}
        specs: {type: float}
      measured_current:
        default: 0
        getter: {q: "MEAS:CURR?", r: "{:+.8E}"}
        specs: {type: float}
resources:
  GPIB0::5::INSTR:
    device: keysight-e36xx
