# Rigol DP832 supply, with the radio on channel 1 and channel 2 left selected. Its readings lag.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  rigol-dp832:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "RIGOL TECHNOLOGIES,DP832,SIMULATED,00.01.14"}
      - {q: "*RST"}
    properties:
      channel:
        default: 2
        getter: {q: ":INST:NSEL?", r: "{}"}
        setter: {q: ":INST:NSEL {}"}
        specs: {type: int, min: 1, max: 3}
      voltage:
        default: 0
        getter: {q: ":SOUR:VOLT?", r: "{:.3f}"}
        setter: {q: ":SOUR:VOLT {}"}
        specs: {type: float, min: 0, max: 32}
      limit:
        default: 3
        getter: {q: ":SOUR:CURR?", r: "{:.3f}"}
        setter: {q: ":SOUR:CURR {}"}
        specs: {type: float, min: 0, max: 3.2}
      output:
        default: "OFF"
        getter: {q: ":OUTP:STAT?", r: "{}"}
        setter: {q: ":OUTP:STAT {}"}
        specs: {type: str, valid: ["OFF", "ON"]}
      measured_voltage:
        default: 0
        getter: {q: ":MEAS:VOLT?", r: "{:.4f}"}
        specs: {type: float}
      measured_current:
        default: 0
        getter: {q: ":MEAS:CURR?", r: "{:.4f}"}
        specs: {type: float}
      mode:
        default: ""
        getter: {q: ":OUTP:MODE?", r: "{}"}
resources:
  TCPIP::localhost::5555::SOCKET:
    device: rigol-dp832
