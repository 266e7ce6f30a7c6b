# The console's commands for the simulator. The property names are those of its `hamlib` model.
spec: "1.1"
devices:
  console:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    dialogues:
      - {q: "id", r: "HT-100 debug console, SIMULATED"}
    properties:
      frequency:
        default: 145000000
        getter: {q: "freq?", r: "{}"}
        setter: {q: "freq {}", r: "ok"}
        specs: {type: int}
      ptt:
        default: 0
        getter: {q: "tx?", r: "{}"}
        setter: {q: "tx {}", r: "ok"}
        specs: {type: int}
      volume:
        default: 0.5
        getter: {q: "volume?", r: "{}"}
        setter: {q: "volume {}", r: "ok"}
        specs: {type: float}
      squelch:
        default: 0
        getter: {q: "squelch?", r: "{}"}
        setter: {q: "squelch {}", r: "ok"}
        specs: {type: float}
      image:
        default: none
        getter: {q: "image?", r: "{}"}
        setter: {q: "image {}", r: "ok"}
resources:
  TCPIP::localhost::2323::SOCKET:
    device: console
