# Rohde & Schwarz CMA180 radio test set. A setting lists only the values that are simulated.
# Written from published command lists, and not checked against an instrument.
spec: "1.1"
devices:
  rs-cma180:
    eom:
      TCPIP SOCKET: {q: "\n", r: "\n"}
    error:
      error_queue:
        - q: "SYST:ERR?"
          default: '0,"No error"'
          command_error: '-100,"Command error"'
    dialogues:
      - {q: "*IDN?", r: "Rohde&Schwarz,CMA,SIMULATED,4.0.20"}
      - {q: "*RST"}
      - {q: "*OPC?", r: "1"}
    properties:
      scenario:
        default: "TXT"
        getter: {q: "CONF:BASE:SCEN?", r: "{}"}
        setter: {q: "CONF:BASE:SCEN {}"}
        specs: {type: str, valid: ["TXT", "RXT", "EXP"]}
      running:
        default: "OFF"
        getter: {q: "SOUR:AFRF:GEN:STAT?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:STAT {}"}
        specs: {type: str, valid: ["OFF", "ON"]}
      rf:
        default: "ON"
        getter: {q: "SOUR:AFRF:GEN:RFS:RF:ENAB?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:RFS:RF:ENAB {}"}
        specs: {type: str, valid: ["ON", "OFF"]}
      port:
        default: "RFC"
        getter: {q: "SOUR:AFRF:GEN:RFS:CONN?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:RFS:CONN {}"}
        specs: {type: str, valid: ["RFC", "RFO"]}
      output_loss:
        default: 0
        getter: {q: "SOUR:AFRF:GEN:RFS:EATT?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:RFS:EATT {}"}
        specs: {type: float, min: -50, max: 90}
      frequency:
        default: 145e6
        getter: {q: "SOUR:AFRF:GEN:RFS:FREQ?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:RFS:FREQ {}"}
        specs: {type: float, min: 100e3, max: 3e9}
      level:
        default: -60
        getter: {q: "SOUR:AFRF:GEN:RFS:LEV?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:RFS:LEV {} DBM"}
        specs: {type: float, min: -141, max: -15}
      scheme:
        default: "FM"
        getter: {q: "SOUR:AFRF:GEN:MSCH?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:MSCH {}"}
        specs: {type: str, valid: ["FM", "CW"]}
      modulator:
        default: "GEN3"
        getter: {q: "SOUR:AFRF:GEN:MOD?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:MOD {}"}
        specs: {type: str, valid: ["GEN3", "GEN4", "AFI1"]}
      modulator_on:
        default: "ON,OFF"
        getter: {q: "SOUR:AFRF:GEN:MOD:ENAB?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:MOD:ENAB {}"}
        specs: {type: str, valid: ["ON,OFF", "ON,ON", "OFF,OFF"]}
      preemphasis:
        default: "OFF"
        getter: {q: "SOUR:AFRF:GEN:FILT:RF:PEMP?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:FILT:RF:PEMP {}"}
        specs: {type: str, valid: ["OFF"]}
      tone:
        default: 1000
        getter: {q: "SOUR:AFRF:GEN:IGEN3:FREQ?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:IGEN3:FREQ {}"}
        specs: {type: float, min: 0, max: 21e3}
      deviation:
        default: 1000
        getter: {q: "SOUR:AFRF:GEN:MOD:FDEV?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:MOD:FDEV {}"}
        specs: {type: float, min: 0, max: 100e3}
      audio_from:
        default: "GEN1"
        getter: {q: "SOUR:AFRF:GEN:AOUT1?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:AOUT1 {}"}
        specs: {type: str, valid: ["GEN1", "AFI1"]}
      audio:
        default: "OFF"
        getter: {q: "SOUR:AFRF:GEN:AOUT1:ENAB?", r: "{}"}
        setter: {q: "SOUR:AFRF:GEN:AOUT1:ENAB {}"}
        specs: {type: str, valid: ["OFF", "ON"]}
      audio_tone:
        default: 1000
        getter: {q: "SOUR:AFRF:GEN:IGEN1:FREQ?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:IGEN1:FREQ {}"}
        specs: {type: float, min: 0, max: 21e3}
      audio_volts:
        default: 0.01
        getter: {q: "SOUR:AFRF:GEN:AOUT:FIRS:LEV?", r: "{:.10g}"}
        setter: {q: "SOUR:AFRF:GEN:AOUT:FIRS:LEV {}"}
        specs: {type: float, min: 10e-6, max: 5}
      repetition:
        default: "SING"
        getter: {q: "CONF:AFRF:MEAS:MEV:REP?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:MEV:REP {}"}
        specs: {type: str, valid: ["SING", "CONT"]}
      time_limit:
        default: 0
        getter: {q: "CONF:AFRF:MEAS:MEV:TOUT?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:MEV:TOUT {}"}
        specs: {type: float, min: 0, max: 1e4}
      af_count:
        default: 10
        getter: {q: "CONF:AFRF:MEAS:MEV:AF:SCO?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:MEV:AF:SCO {}"}
        specs: {type: float, min: 1, max: 1000}
      rf_count:
        default: 10
        getter: {q: "CONF:AFRF:MEAS:MEV:RF:SCO?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:MEV:RF:SCO {}"}
        specs: {type: float, min: 1, max: 1000}
      if_filter:
        default: "F25K"
        getter: {q: "CONF:AFRF:MEAS:MEV:FILT:BWID?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:MEV:FILT:BWID {}"}
        specs: {type: str, valid: ["F25K", "F8330", "F50K", "F01M", "F05M"]}
      audio_input:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:AIN1:ENAB?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:ENAB {}"}
        specs: {type: str, valid: ["OFF", "ON"]}
      auto_range:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:AIN1:ARAN?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:ARAN {}"}
        specs: {type: str, valid: ["OFF", "ON"]}
      audio_coupling:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:AIN1:GCO?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:GCO {}"}
        specs: {type: str, valid: ["OFF"]}
      audio_high_pass:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:AIN1:FILT:HPAS?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:FILT:HPAS {}"}
        specs: {type: str, valid: ["OFF"]}
      audio_low_pass:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:AIN1:FILT:LPAS?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:FILT:LPAS {}"}
        specs: {type: str, valid: ["OFF"]}
      weighting:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:AIN1:FILT:WEIG?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:FILT:WEIG {}"}
        specs: {type: str, valid: ["OFF", "CCIT", "CMES"]}
      notch:
        default: 1000
        getter: {q: "CONF:AFRF:MEAS:AIN1:FILT:DFR?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:AIN1:FILT:DFR {}"}
        specs: {type: float, min: 1, max: 10.5e3}
      input:
        default: "RFC"
        getter: {q: "CONF:AFRF:MEAS:RFS:CONN?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:RFS:CONN {}"}
        specs: {type: str, valid: ["RFC", "RFIN"]}
      coupled:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:RFS:RFC?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:RFS:RFC {}"}
        specs: {type: str, valid: ["OFF"]}
      input_loss:
        default: 0
        getter: {q: "CONF:AFRF:MEAS:RFS:EATT?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:RFS:EATT {}"}
        specs: {type: float, min: -50, max: 90}
      expected:
        default: 0
        getter: {q: "CONF:AFRF:MEAS:RFS:ENP?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:RFS:ENP {}"}
        specs: {type: float, min: -30, max: 53}
      tuned:
        default: 145e6
        getter: {q: "CONF:AFRF:MEAS:RFS:FREQ?", r: "{:.10g}"}
        setter: {q: "CONF:AFRF:MEAS:RFS:FREQ {}"}
        specs: {type: float, min: 100e3, max: 3e9}
      demodulation:
        default: "FM"
        getter: {q: "CONF:AFRF:MEAS:DEM?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM {}"}
        specs: {type: str, valid: ["FM"]}
      demod_coupling:
        default: "OFF,OFF"
        getter: {q: "CONF:AFRF:MEAS:DEM:GCO?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:GCO {}"}
        specs: {type: str, valid: ["OFF,OFF"]}
      demod_weighting:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:DEM:FILT:WEIG?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:FILT:WEIG {}"}
        specs: {type: str, valid: ["OFF"]}
      demod_notch:
        default: "1000,1000"
        getter: {q: "CONF:AFRF:MEAS:DEM:FILT:DFR?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:FILT:DFR {}"}
        specs: {type: str, valid: ["1000,1000"]}
      filtered:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:DEM:FILT:ENAB?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:FILT:ENAB {}"}
        specs: {type: str, valid: ["OFF", "ON"]}
      high_pass:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:DEM:FILT:HPAS?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:FILT:HPAS {}"}
        specs: {type: str, valid: ["OFF", "F50", "F300"]}
      low_pass:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:DEM:FILT:LPAS?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:FILT:LPAS {}"}
        specs: {type: str, valid: ["OFF", "F3K", "F15K"]}
      deemphasis:
        default: "OFF"
        getter: {q: "CONF:AFRF:MEAS:DEM:FILT:DEEM?", r: "{}"}
        setter: {q: "CONF:AFRF:MEAS:DEM:FILT:DEEM {}"}
        specs: {type: str, valid: ["OFF", "T750"]}
      audio_quality:
        default: ""
        getter: {q: "READ:AFRF:MEAS:MEV:SQU:AIN1:AVER?", r: "{}"}
      audio_signal:
        default: ""
        getter: {q: "READ:AFRF:MEAS:MEV:AIN1:AFS:AVER?", r: "{}"}
      last_audio_signal:
        default: ""
        getter: {q: "FETC:AFRF:MEAS:MEV:AIN1:AFS:AVER?", r: "{}"}
      carrier:
        default: ""
        getter: {q: "READ:AFRF:MEAS:MEV:RFC:AVER?", r: "{}"}
      deviations:
        default: ""
        getter: {q: "READ:AFRF:MEAS:MEV:DEM:FDEV:AVER?", r: "{}"}
      demod_quality:
        default: ""
        getter: {q: "READ:AFRF:MEAS:MEV:SQU:DEML:AVER?", r: "{}"}
      demod_tone:
        default: ""
        getter: {q: "READ:AFRF:MEAS:MEV:DEML:AFS:AVER?", r: "{}"}
      # 1 if an audio result is unreliable while the RF analyser has no carrier. Which holds is unknown.
      audio_needs_rf:
        default: 0
        specs: {type: int}
resources:
  TCPIP::localhost::5025::SOCKET:
    device: rs-cma180
