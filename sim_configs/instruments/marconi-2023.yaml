# Marconi 2023 signal generator. A reset leaves RF on; level is held to 0.1 dB, deviation to 3 digits.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  marconi-2023:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "ERROR?"
          default: '0'
          command_error: '102'
    dialogues:
      - {q: "*IDN?", r: "MARCONI INSTRUMENTS,2023,SIMULATED,44533/222/01.00"}
      - {q: "*RST"}
      - {q: "FM1:MODF:SIN"}
      - {q: "FM2:MODF:SIN"}
    properties:
      frequency:
        default: 1.2e9
        getter: {q: "CFRQ?", r: ":CFRQ:VALUE {:.1f};INC 1000.0"}
        setter: {q: "CFRQ:VALUE {}HZ"}
        specs: {type: float, min: 9e3, max: 1.2e9}
      level:
        default: -137
        setter: {q: "RFLV:VALUE {}DBM"}
        specs: {type: float, min: -137, max: 13}
      units:
        default: "DBM"
        setter: {q: "RFLV:UNITS {}"}
        specs: {type: str, valid: ["DBM"]}
      RFLV:
        default: "ON"
        getter: {q: "RFLV?", r: ":RFLV:{}"}
        setter: {q: "RFLV:{}"}
        specs: {type: str, valid: ["ON", "OFF"]}
      mode:
        default: "FM"
        getter: {q: "MODE?", r: ":MODE {}"}
        setter: {q: "MODE {}"}
        specs: {type: str, valid: ["AM", "FM", "PM"]}
      MOD:
        default: "ON"
        getter: {q: "MOD?", r: ":MOD:{}"}
        setter: {q: "MOD:{}"}
        specs: {type: str, valid: ["ON", "OFF"]}
      FM1_deviation:
        default: 0
        setter: {q: "FM1:DEVN {}HZ"}
        specs: {type: float, min: 0, max: 100e3}
      FM1_tone:
        default: 1000
        getter: {q: "FM1:MODF?", r: ":FM1:MODF:VALUE {:.2f};SIN;INC 1000.00"}
        setter: {q: "FM1:MODF:VALUE {}HZ"}
        specs: {type: float, min: 0.01, max: 20e3}
      FM1_source:
        default: "INT"
        setter: {q: "FM1:{}"}
        specs: {type: str, valid: ["INT", "EXTAC", "EXTDC", "EXTALC"]}
      FM1:
        default: "OFF"
        getter: {q: "FM1?", r: ":FM1:{};INC 1000.0"}
        setter: {q: "FM1:{}"}
        specs: {type: str, valid: ["ON", "OFF"]}
      FM2_deviation:
        default: 0
        setter: {q: "FM2:DEVN {}HZ"}
        specs: {type: float, min: 0, max: 100e3}
      FM2_tone:
        default: 400
        getter: {q: "FM2:MODF?", r: ":FM2:MODF:VALUE {:.2f};SIN;INC 1000.00"}
        setter: {q: "FM2:MODF:VALUE {}HZ"}
        specs: {type: float, min: 0.01, max: 20e3}
      FM2_source:
        default: "EXTALC"
        setter: {q: "FM2:{}"}
        specs: {type: str, valid: ["INT", "EXTAC", "EXTDC", "EXTALC"]}
      FM2:
        default: "OFF"
        getter: {q: "FM2?", r: ":FM2:{};INC 1000.0"}
        setter: {q: "FM2:{}"}
        specs: {type: str, valid: ["ON", "OFF"]}
      offset:
        default: 0
        specs: {type: float}
      offsets:
        default: "DISABLE"
        getter: {q: "RFLV:OFFS?", r: ":RFLV:OFFS:{}"}
        setter: {q: "RFLV:OFFS:{}"}
        specs: {type: str, valid: ["ENABLE", "DISABLE"]}
      tripped:
        default: 0
        getter: {q: "RPP:TRIPPED?", r: "{}"}
        specs: {type: int}
resources:
  GPIB0::7::INSTR:
    device: marconi-2023
