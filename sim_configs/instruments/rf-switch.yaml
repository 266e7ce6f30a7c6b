# An invented RF switch with a 10 dB pad, for the `declared` driver. No real one has these commands.
spec: "1.1"
devices:
  rf-switch:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Example,RF-SWITCH,SIMULATED,1"}
      - {q: "*RST"}
    properties:
      route:
        default: "ALL"
        getter: {q: "ROUTE?", r: "{}"}
        setter: {q: "ROUTE {}"}
        specs: {type: str, valid: ["ALL", "RX", "TX", "CAL"]}
      pad:
        default: "0"
        getter: {q: "PAD?", r: "{}"}
        setter: {q: "PAD {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: rf-switch
