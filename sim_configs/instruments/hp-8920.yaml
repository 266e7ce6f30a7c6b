# HP 8920A radio test set with both weighting filters. The model decides when a query hangs.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  hp-8920:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '+0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Hewlett-Packard,8920A,SIMULATED,A.18.00"}
      - {q: "*RST"}
      - {q: "*CLS"}
      - {q: "TRIG:IMM"}
      - {q: "MEAS:RES"}
      - {q: "TRIG:ABORT"}
      - {q: "RFAN:PME:ZERO"}
    properties:
      screen:
        default: "RX"
        getter: {q: "DISP?", r: "{}"}
        setter: {q: "DISP {}"}
        specs: {type: str, valid: ["RX", "TX", "RFG", "RFAN", "AFAN", "SAN", "CONF"]}
      auto_screen:
        default: "Auto"
        getter: {q: "CONF:ARTS?", r: "{}"}
        setter: {q: "CONF:ARTS '{}'"}
        specs: {type: str, valid: ["Auto", "Manual"]}
      tuning_display:
        default: "Freq"
        getter: {q: "CONF:RFD?", r: "{}"}
        setter: {q: "CONF:RFD '{}'"}
        specs: {type: str, valid: ["Freq", "Chan"]}
      frequency_offset:
        default: "Off"
        getter: {q: "CONF:OMOD?", r: "{}"}
        setter: {q: "CONF:OMOD '{}'"}
        specs: {type: str, valid: ["Off", "On"]}
      level_offset:
        default: "Off"
        getter: {q: "CONF:OFL:MODE?", r: "{}"}
        setter: {q: "CONF:OFL:MODE '{}'"}
        specs: {type: str, valid: ["Off", "On"]}
      retrigger:
        default: "REP"
        getter: {q: "TRIG:MODE:RETR?", r: "{}"}
        setter: {q: "TRIG:MODE:RETR {}"}
        specs: {type: str, valid: ["REP", "SING"]}
      settling:
        default: "FULL"
        getter: {q: "TRIG:MODE:SETT?", r: "{}"}
        setter: {q: "TRIG:MODE:SETT {}"}
        specs: {type: str, valid: ["FULL", "FAST"]}
      frequency:
        default: 500e6
        getter: {q: "RFG:FREQ?", r: "{}"}
        setter: {q: "RFG:FREQ {} HZ"}
        specs: {type: float, min: 250e3, max: 1e9}
      level:
        default: -80
        getter: {q: "RFG:AMPL?", r: "{}"}
        setter: {q: "RFG:AMPL {} DBM"}
        specs: {type: float, min: -137, max: 7}
      level_unit:
        default: "DBM"
        getter: {q: "RFG:AMPL:UNIT?", r: "{}"}
        setter: {q: "RFG:AMPL:UNIT {}"}
        specs: {type: str, valid: ["DBM"]}
      rf:
        default: "1"
        getter: {q: "RFG:AMPL:STAT?", r: "{}"}
        setter: {q: "RFG:AMPL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      port:
        default: "RF Out"
        getter: {q: "RFG:OUTP?", r: "{}"}
        setter: {q: "RFG:OUTP '{}'"}
        specs: {type: str, valid: ["RF Out", "Dupl"]}
      attenuator_hold:
        default: "Off"
        getter: {q: "RFG:ATT?", r: "{}"}
        setter: {q: "RFG:ATT '{}'"}
        specs: {type: str, valid: ["Off", "On"]}
      afg1_to:
        default: "FM"
        getter: {q: "AFG1:DEST?", r: "{}"}
        setter: {q: "AFG1:DEST '{}'"}
        specs: {type: str, valid: ["FM", "AM", "Audio Out"]}
      afg1_tone:
        default: 1000
        getter: {q: "AFG1:FREQ?", r: "{}"}
        setter: {q: "AFG1:FREQ {} HZ"}
        specs: {type: float, min: 0, max: 25e3}
      afg1_deviation:
        default: 3000
        getter: {q: "AFG1:FM?", r: "{}"}
        setter: {q: "AFG1:FM {} HZ"}
        specs: {type: float, min: 0, max: 100e3}
      afg1_fm:
        default: "1"
        getter: {q: "AFG1:FM:STAT?", r: "{}"}
        setter: {q: "AFG1:FM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      afg2_to:
        default: "FM"
        getter: {q: "AFG2:DEST?", r: "{}"}
        setter: {q: "AFG2:DEST '{}'"}
        specs: {type: str, valid: ["FM", "AM", "Audio Out"]}
      afg2_tone:
        default: 1000
        getter: {q: "AFG2:FREQ?", r: "{}"}
        setter: {q: "AFG2:FREQ {} HZ"}
        specs: {type: float, min: 0, max: 25e3}
      afg2_deviation:
        default: 3000
        getter: {q: "AFG2:FM?", r: "{}"}
        setter: {q: "AFG2:FM {} HZ"}
        specs: {type: float, min: 0, max: 100e3}
      afg2_fm:
        default: "0"
        getter: {q: "AFG2:FM:STAT?", r: "{}"}
        setter: {q: "AFG2:FM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      afg1_volts:
        default: 0.05
        getter: {q: "AFG1:OUTP?", r: "{}"}
        setter: {q: "AFG1:OUTP {} V"}
        specs: {type: float, min: 0, max: 4}
      tuning:
        default: "Auto"
        getter: {q: "RFAN:TMOD?", r: "{}"}
        setter: {q: "RFAN:TMOD '{}'"}
        specs: {type: str, valid: ["Auto", "Manual"]}
      tuned:
        default: 500e6
        getter: {q: "RFAN:FREQ?", r: "{}"}
        setter: {q: "RFAN:FREQ {} HZ"}
        specs: {type: float, min: 400e3, max: 1e9}
      input:
        default: "RF In"
        getter: {q: "RFAN:INP?", r: "{}"}
        setter: {q: "RFAN:INP '{}'"}
        specs: {type: str, valid: ["RF In", "Ant"]}
      if_filter:
        default: "15 kHz"
        getter: {q: "RFAN:IFBW?", r: "{}"}
        setter: {q: "RFAN:IFBW '{}'"}
        specs: {type: str, valid: ["15 kHz", "230 kHz"]}
      squelch:
        default: "Pot"
        getter: {q: "RFAN:SQU?", r: "{}"}
        setter: {q: "RFAN:SQU '{}'"}
        specs: {type: str, valid: ["Pot", "Fixed"]}
      source:
        default: "Audio In"
        getter: {q: "AFAN:INP?", r: "{}"}
        setter: {q: "AFAN:INP '{}'"}
        specs: {type: str, valid: ["Audio In", "FM Demod"]}
      low_side:
        default: "Gnd"
        getter: {q: "AFAN:AIN?", r: "{}"}
        setter: {q: "AFAN:AIN '{}'"}
        specs: {type: str, valid: ["Gnd", "Float"]}
      filter1:
        default: "50Hz HPF"
        getter: {q: "AFAN:FILT1?", r: "{}"}
        setter: {q: "AFAN:FILT1 '{}'"}
        specs: {type: str, valid: ["50Hz HPF", "<20Hz HPF", "300Hz HPF", "C MESSAGE"]}
      filter2:
        default: "15kHz LPF"
        getter: {q: "AFAN:FILT2?", r: "{}"}
        setter: {q: "AFAN:FILT2 '{}'"}
        specs: {type: str, valid: ["15kHz LPF", "3kHz LPF", ">99kHz LP", "CCITT"]}
      deemphasis:
        default: "750 us"
        getter: {q: "AFAN:DEMP?", r: "{}"}
        setter: {q: "AFAN:DEMP '{}'"}
        specs: {type: str, valid: ["750 us", "Off"]}
      detector:
        default: "RMS"
        getter: {q: "AFAN:DET?", r: "{}"}
        setter: {q: "AFAN:DET '{}'"}
        specs: {type: str, valid: ["RMS", "Pk+", "Pk-", "Pk+ Hold", "Pk- Hold"]}
      chosen:
        default: "SINAD"
        getter: {q: "MEAS:AFR:SEL?", r: "{}"}
        setter: {q: "MEAS:AFR:SEL '{}'"}
        specs: {type: str, valid: ["SINAD", "Distn", "AF Freq"]}
      power_unit:
        default: "W"
        getter: {q: "MEAS:RFR:POW:UNIT?", r: "{}"}
        setter: {q: "MEAS:RFR:POW:UNIT {}"}
        specs: {type: str, valid: ["W", "DBM"]}
      volts:
        default: ""
        getter: {q: "MEAS:AFR:ACL?", r: "{}"}
      volts_on:
        default: "1"
        getter: {q: "MEAS:AFR:ACL:STAT?", r: "{}"}
        setter: {q: "MEAS:AFR:ACL:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      sinad:
        default: ""
        getter: {q: "MEAS:AFR:SINAD?", r: "{}"}
      sinad_on:
        default: "1"
        getter: {q: "MEAS:AFR:SINAD:STAT?", r: "{}"}
        setter: {q: "MEAS:AFR:SINAD:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      deviation:
        default: ""
        getter: {q: "MEAS:AFR:FM?", r: "{}"}
      deviation_on:
        default: "1"
        getter: {q: "MEAS:AFR:FM:STAT?", r: "{}"}
        setter: {q: "MEAS:AFR:FM:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      distortion:
        default: ""
        getter: {q: "MEAS:AFR:DIST?", r: "{}"}
      distortion_on:
        default: "1"
        getter: {q: "MEAS:AFR:DIST:STAT?", r: "{}"}
        setter: {q: "MEAS:AFR:DIST:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      tone:
        default: ""
        getter: {q: "MEAS:AFR:FREQ?", r: "{}"}
      tone_on:
        default: "1"
        getter: {q: "MEAS:AFR:FREQ:STAT?", r: "{}"}
        setter: {q: "MEAS:AFR:FREQ:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      power:
        default: ""
        getter: {q: "MEAS:RFR:POW?", r: "{}"}
      power_on:
        default: "1"
        getter: {q: "MEAS:RFR:POW:STAT?", r: "{}"}
        setter: {q: "MEAS:RFR:POW:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
      count:
        default: ""
        getter: {q: "MEAS:RFR:FREQ:ABS?", r: "{}"}
      count_on:
        default: "1"
        getter: {q: "MEAS:RFR:FREQ:ABS:STAT?", r: "{}"}
        setter: {q: "MEAS:RFR:FREQ:ABS:STAT {}"}
        specs: {type: str, valid: ["0", "1", "OFF", "ON"]}
resources:
  GPIB0::14::INSTR:
    device: hp-8920
