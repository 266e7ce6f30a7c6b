# An invented impulse generator, for the `declared` driver. No real one has these commands.
spec: "1.1"
devices:
  impulse-source:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Example,IMPULSE-SOURCE,SIMULATED,1"}
      - {q: "*RST"}
    properties:
      level:
        default: 0
        getter: {q: "LEVEL?", r: "{:.10g}"}
        setter: {q: "LEVEL {}"}
        specs: {type: float, min: 0, max: 140}
      rate:
        default: 60
        getter: {q: "RATE?", r: "{:.10g}"}
        setter: {q: "RATE {}"}
        specs: {type: float, min: 1, max: 1000}
      output:
        default: "0"
        getter: {q: "OUTPUT?", r: "{}"}
        setter: {q: "OUTPUT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: impulse-source
