# Watlow F4T chamber controller. Its link starts in Fahrenheit, and it reports no errors.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  watlow-f4t:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: "Watlow Electric,F4T,SIMULATED,04.07"}
    properties:
      unit:
        default: "F"
        getter: {q: ":UNIT:TEMPERATURE?", r: "{}"}
        setter: {q: ":UNIT:TEMPERATURE {}"}
        specs: {type: str, valid: ["C", "F"]}
      set_point:
        default: 77
        getter: {q: ":SOURCE:CLOOP1:SPOINT?", r: "{:.2f}"}
        setter: {q: ":SOURCE:CLOOP1:SPOINT {}"}
        specs: {type: float, min: -100, max: 350}
      temperature:
        default: 0
        getter: {q: ":SOURCE:CLOOP1:PVALUE?", r: "{:.2f}"}
        specs: {type: float}
      run:
        default: "OFF"
        getter: {q: ":OUTPUT1:STATE?", r: "{}"}
        setter: {q: ":OUTPUT1:STATE {}"}
        specs: {type: str, valid: ["ON", "OFF"]}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: watlow-f4t
