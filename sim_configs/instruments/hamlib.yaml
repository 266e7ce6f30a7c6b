# Hamlib's rigctld with a radio behind it. Every setting is acknowledged, and an unknown
# command gets no reply. The dialogues in plain words are the model's, for a radio that is off,
# stuck or unplugged, and for the PTT that rigctld remembers without asking the radio.
spec: "1.1"
devices:
  hamlib:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    dialogues:
      - {q: '\chk_vfo', r: "0"}
      - {q: "_", r: "SIMULATED radio"}
      - {q: "radio is off", r: "RPRT -20"}
      - {q: "U TBURST 1", r: "RPRT 0"}
      - {q: "U TBURST 0", r: "RPRT 0"}
      - {q: "no answer", r: "RPRT -5"}
      - {q: "not obeyed", r: "RPRT 0"}
      - {q: "remembered 0", r: "0"}
      - {q: "remembered 1", r: "1"}
    properties:
      # Faults that a test may switch on: it stays in transmit, or its control cable is out.
      stuck: {default: 0, specs: {type: int}}
      unplugged: {default: 0, specs: {type: int}}
      reads_ptt:
        default: 1
        getter:
          q: '\dump_caps'
          r: "Caps dump for model: 0\nModel name:\tradio\nMfg name:\tSIMULATED\n\
            Set functions: TONE TSQL TBURST\nSet level: AF(0..1/0) SQL(0..1/0) RFPOWER(0..1/0)\n\
            Get level: AF(0..1/0) SQL(0..1/0) RFPOWER(0..1/0) STRENGTH(0..0/0)\n\
            Mode list: FM FMN\nCan set DCS:\tY\nCan set DCS Squelch:\tY\n\
            Can send DTMF:\tY\nCan get PTT:\t{}\nRPRT 0"
        specs: {type: int}
      cache:
        default: 500
        getter: {q: '\get_cache', r: "{}"}
        setter: {q: '\set_cache {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      # It was last used on a repeater.
      shift:
        default: "+"
        getter: {q: 'r', r: "{}"}
        setter: {q: 'R {}', r: "RPRT 0"}
      offset:
        default: 600000
        getter: {q: 'o', r: "{}"}
        setter: {q: 'O {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      split:
        default: 0
        getter: {q: 's', r: "{}\nVFOA"}
        setter: {q: 'S {} VFOA', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      frequency:
        default: 145000000
        getter: {q: 'f', r: "{:.0f}"}
        setter: {q: 'F {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: float, min: 1}
      mode:
        default: FM 0
        getter: {q: 'm', r: "{}"}
        setter: {q: 'M {}', r: "RPRT 0"}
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
      code:
        default: 0
        getter: {q: 'd', r: "{}"}
        setter: {q: 'D {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      code_squelch:
        default: 0
        getter: {q: '\get_dcs_sql', r: "{}"}
        setter: {q: '\set_dcs_sql {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: int}
      dtmf:
        default: ""
        setter: {q: '\send_dtmf {}', r: "RPRT 0"}
        specs: {type: str}
      power:
        default: 1
        getter: {q: 'l RFPOWER', r: "{:.6f}"}
        setter: {q: 'L RFPOWER {}', r: "RPRT 0", e: "RPRT -1"}
        specs: {type: float, min: 0, max: 1}
      # The model gives this name to \power2mW of 1, at any frequency.
      full_power:
        default: 0
        getter: {q: 'full power', r: "{}"}
        specs: {type: int}
      strength:
        default: 0
        getter: {q: 'l STRENGTH', r: "{}"}
        specs: {type: int}
resources:
  TCPIP::localhost::4532::SOCKET:
    device: hamlib
