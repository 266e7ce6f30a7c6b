# Hamlib's rigctld with a radio behind it. Every setting is acknowledged, and an unknown
# command gets no reply. The model sends "radio is off" for any command while there is no supply.
spec: "1.1"
devices:
  hamlib:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    dialogues:
      - {q: '\chk_vfo', r: "0"}
      - {q: "_", r: "SIMULATED radio"}
      - {q: "radio is off", r: "RPRT -20"}
    properties:
      frequency:
        default: 145000000
        getter: {q: 'f', r: "{:.0f}"}
        setter: {q: 'F {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: float, min: 1}
      width:
        default: 15000
        getter: {q: 'm', r: "FM\n{}"}
        setter: {q: 'M FM {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      ptt:
        default: 0
        getter: {q: 't', r: "{}"}
        setter: {q: 'T {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int, min: 0, max: 3}
      volume:
        default: 0.5
        getter: {q: 'l AF', r: "{:.6f}"}
        setter: {q: 'L AF {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: float, min: 0, max: 1}
      squelch:
        default: 0
        getter: {q: 'l SQL', r: "{:.6f}"}
        setter: {q: 'L SQL {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: float, min: 0, max: 1}
      tone:
        default: 0
        getter: {q: 'c', r: "{}"}
        setter: {q: 'C {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      tone_on:
        default: 0
        getter: {q: 'u TONE', r: "{}"}
        setter: {q: 'U TONE {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      tone_squelch:
        default: 0
        getter: {q: '\get_ctcss_sql', r: "{}"}
        setter: {q: '\set_ctcss_sql {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      tone_squelch_on:
        default: 0
        getter: {q: 'u TSQL', r: "{}"}
        setter: {q: 'U TSQL {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
resources:
  TCPIP::localhost::4532::SOCKET:
    device: hamlib
