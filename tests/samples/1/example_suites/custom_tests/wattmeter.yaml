# The wattmeter's commands for the simulator. The property names are those of its
# `keysight-e4418` model.
spec: "1.1"
devices:
  wattmeter:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    dialogues:
      - {q: "*IDN?", r: "Example,WM-50,SIMULATED,1"}
      - {q: "*RST"}
      - {q: "SYST:ERR?", r: '0,"No error"'}
    properties:
      frequency:
        default: 50e6
        getter: {q: "FREQ?", r: "{}"}
        setter: {q: "FREQ {}"}
        specs: {type: float}
      reading:
        default: 0
        getter: {q: "WATTS?", r: "{:.4f}"}
      unit: {default: W}
      continuous: {default: 0}
resources:
  GPIB0::9::INSTR:
    device: wattmeter
