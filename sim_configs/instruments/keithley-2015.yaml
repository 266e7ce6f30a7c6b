# Keithley 2015-P THD multimeter.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  keithley-2015:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: ":SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "KEITHLEY INSTRUMENTS INC.,MODEL 2015,SIMULATED,B15  /A02"}
      - {q: "*RST"}
    properties:
      function:
        default: "VOLT:DC"
        getter: {q: ":SENS:FUNC?", r: '"{}"'}
        setter: {q: ":SENS:FUNC '{}'"}
        specs: {type: str, valid: ["VOLT:DC", "DIST"]}
      type:
        default: "THD"
        getter: {q: ":SENS:DIST:TYPE?", r: "{}"}
        setter: {q: ":SENS:DIST:TYPE {}"}
        specs: {type: str, valid: ["THD", "THDN", "SINAD"]}
      unit:
        default: "PERC"
        getter: {q: ":UNIT:DIST?", r: "{}"}
        setter: {q: ":UNIT:DIST {}"}
        specs: {type: str, valid: ["PERC", "DB"]}
      auto_range:
        default: "1"
        getter: {q: ":SENS:DIST:RANG:AUTO?", r: "{}"}
        setter: {q: ":SENS:DIST:RANG:AUTO {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      auto_tune:
        default: "1"
        getter: {q: ":SENS:DIST:FREQ:AUTO?", r: "{}"}
        setter: {q: ":SENS:DIST:FREQ:AUTO {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      fundamental:
        default: 1000
        getter: {q: ":SENS:DIST:FREQ?", r: "{:+.6E}"}
        setter: {q: ":SENS:DIST:FREQ {}"}
        specs: {type: float, min: 20, max: 20e3}
      filter:
        default: "NONE"
        getter: {q: ":SENS:DIST:SFIL?", r: "{}"}
        setter: {q: ":SENS:DIST:SFIL {}"}
        specs: {type: str, valid: ["NONE", "C", "CCITT"]}
      low_edge:
        default: 20
        getter: {q: ":SENS:DIST:LCO?", r: "{:+.6E}"}
        setter: {q: ":SENS:DIST:LCO {}"}
        specs: {type: float, min: 20, max: 50e3}
      low_edge_on:
        default: "0"
        getter: {q: ":SENS:DIST:LCO:STAT?", r: "{}"}
        setter: {q: ":SENS:DIST:LCO:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      high_edge:
        default: 50e3
        getter: {q: ":SENS:DIST:HCO?", r: "{:+.6E}"}
        setter: {q: ":SENS:DIST:HCO {}"}
        specs: {type: float, min: 20, max: 50e3}
      high_edge_on:
        default: "0"
        getter: {q: ":SENS:DIST:HCO:STAT?", r: "{}"}
        setter: {q: ":SENS:DIST:HCO:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      reading:
        default: 0
        getter: {q: ":READ?", r: "{:+.8E}"}
        specs: {type: float}
      rms:
        default: 0
        getter: {q: ":SENS:DIST:RMS?", r: "{:+.8E}"}
        specs: {type: float}
      tone:
        default: 60
        getter: {q: ":OUTP:FREQ?", r: "{:+.6E}"}
        setter: {q: ":OUTP:FREQ {}"}
        specs: {type: float, min: 10, max: 20e3}
      amplitude:
        default: 0.5
        getter: {q: ":OUTP:AMPL?", r: "{:+.6E}"}
        setter: {q: ":OUTP:AMPL {}"}
        specs: {type: float, min: 0, max: 4}
      impedance:
        default: "OHM50"
        getter: {q: ":OUTP:IMP?", r: "{}"}
        setter: {q: ":OUTP:IMP {}"}
        specs: {type: str, valid: ["OHM50", "OHM600", "HIZ"]}
      output:
        default: "0"
        getter: {q: ":OUTP?", r: "{}"}
        setter: {q: ":OUTP {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      averaging:
        default: "0"
        getter: {q: ":SENS:DIST:AVER:STAT?", r: "{}"}
        setter: {q: ":SENS:DIST:AVER:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      averages:
        default: 10
        getter: {q: ":SENS:DIST:AVER:COUN?", r: "{}"}
        setter: {q: ":SENS:DIST:AVER:COUN {}"}
        specs: {type: int, min: 1, max: 100}
      average_kind:
        default: "REP"
        getter: {q: ":SENS:DIST:AVER:TCON?", r: "{}"}
        setter: {q: ":SENS:DIST:AVER:TCON {}"}
        specs: {type: str, valid: ["REP", "MOV"]}
      # 0 if the band edges do not filter the level. Which holds is unknown.
      edges_reach_level:
        default: 1
        specs: {type: int}
      # Of the source's amplitude. A 2016's is 2.5 mV.
      step:
        default: 0.001
        specs: {type: float}
resources:
  GPIB0::16::INSTR:
    device: keithley-2015
