# tinySA Ultra. Its model answers `scan`.
spec: "1.1"
devices:
  tinysa:
    eom:
      ASRL INSTR: {q: "\r", r: "\r\n"}
    error: "?"
    dialogues:
      - {q: "version", r: "tinySA4_v1.4 SIMULATED\r\nHW Version:V0.4.5.1"}
      - {q: "mode low input"}
      - {q: "trace dBm"}
      - {q: "ext_gain 0"}
      - {q: "calc off"}
      - {q: "lna off"}
      - {q: "ultra on"}
      - {q: "resume"}
    properties:
      rbw:
        default: 850
        getter: {q: "rbw ?", r: "usage: rbw 0.2..850|auto\r\n{:g}kHz"}
        setter: {q: "rbw {}"}
        specs: {type: float, min: 0.2, max: 850}
      attenuation:
        default: 0
        getter: {q: "attenuate ?", r: "usage: attenuate 0..31|auto\r\n{:4.2f}"}
        setter: {q: "attenuate {}"}
        specs: {type: int, min: 0, max: 31}
resources:
  ASRL1::INSTR:
    device: tinysa
