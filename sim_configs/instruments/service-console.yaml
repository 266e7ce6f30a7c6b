# A radio's service console. The protocol is an invented one.
spec: "1.1"
devices:
  console:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\r\n"}
    error: "error"
    dialogues:
      - {q: "version", r: "HT service console, SIMULATED"}
      - {q: "save", r: "ok"}
      - {q: "burst", r: "ok"}
    properties:
      dtmf:
        default: ""
        setter: {q: "dtmf {}", r: "ok", e: "error"}
        specs: {type: str}
      rssi:
        default: 0
        getter: {q: "rssi?", r: "RSSI {} dBm"}
      ptt:
        default: 0
        getter: {q: "tx?", r: "{}"}
        setter: {q: "tx {}", r: "ok", e: "error"}
        specs: {type: int, valid: [0, 1]}
      frequency:
        default: 145000000
        getter: {q: "rxfreq?", r: "{}"}
        setter: {q: "rxfreq {}", r: "ok", e: "error"}
        specs: {type: int, min: 25000000, max: 1000000000}
      tx_frequency:
        default: 145000000
        getter: {q: "txfreq?", r: "{}"}
        setter: {q: "txfreq {}", r: "ok", e: "error"}
        specs: {type: int, min: 25000000, max: 1000000000}
      narrow:
        default: 0
        getter: {q: "narrow?", r: "{}"}
        setter: {q: "narrow {}", r: "ok", e: "error"}
        specs: {type: int, valid: [0, 1]}
      power:
        default: default
        getter: {q: "power?", r: "{}"}
        setter: {q: "power {}", r: "ok", e: "error"}
        specs: {type: str}
      volume:
        default: 50
        getter: {q: "volume?", r: "{}"}
        setter: {q: "volume {}", r: "ok", e: "error"}
        specs: {type: float, min: 0, max: 100}
      squelch:
        default: 0
        getter: {q: "squelch?", r: "{}"}
        setter: {q: "squelch {}", r: "ok", e: "error"}
        specs: {type: float, min: 0, max: 100}
      tone:
        default: 0
        getter: {q: "txtone?", r: "{}"}
        setter: {q: "txtone {}", r: "ok", e: "error"}
        specs: {type: float, min: 0, max: 260}
      tone_squelch:
        default: 0
        getter: {q: "rxtone?", r: "{}"}
        setter: {q: "rxtone {}", r: "ok", e: "error"}
        specs: {type: float, min: 0, max: 260}
      dcs:
        default: "off"
        getter: {q: "txdcs?", r: "{}"}
        setter: {q: "txdcs {}", r: "ok", e: "error"}
        specs: {type: str}
      dcs_squelch:
        default: "off"
        getter: {q: "rxdcs?", r: "{}"}
        setter: {q: "rxdcs {}", r: "ok", e: "error"}
        specs: {type: str}
      trim_frequency:
        default: 128
        getter: {q: "trim frequency?", r: "{}"}
        setter: {q: "trim frequency {}", r: "ok", e: "error"}
        specs: {type: int, min: 0, max: 255}
      trim_power:
        default: 128
        getter: {q: "trim power?", r: "{}"}
        setter: {q: "trim power {}", r: "ok", e: "error"}
        specs: {type: int, min: 0, max: 255}
      trim_deviation:
        default: 128
        getter: {q: "trim deviation?", r: "{}"}
        setter: {q: "trim deviation {}", r: "ok", e: "error"}
        specs: {type: int, min: 0, max: 255}
      trim_squelch:
        default: 128
        getter: {q: "trim squelch?", r: "{}"}
        setter: {q: "trim squelch {}", r: "ok", e: "error"}
        specs: {type: int, min: 0, max: 255}
      trim_rssi:
        default: 128
        getter: {q: "trim rssi?", r: "{}"}
        setter: {q: "trim rssi {}", r: "ok", e: "error"}
        specs: {type: int, min: 0, max: 255}
resources:
  TCPIP::localhost::2323::SOCKET:
    device: console
