"""Each shipped driver under each of its kinds, so that mypy holds it to the protocol."""

# fmt: off
from pytest_fmradio.instruments import roles  # noqa: I001
from pytest_fmradio.instruments.drivers import (declared, hamlib, hp_8901b, hp_8903b, hp_8920,
    keithley_2015, keysight_33220a, keysight_53131a, keysight_e36xx, keysight_e4418, keysight_esg,
    keysight_x, marconi_2023, operator, rigol_dp832, rigol_dsa815, rs_cma180, rs_smb100a, sdr,
    serial_ptt, siglent_ssa3000x, sound_card, tinysa, watlow_f4t)

generator: list[type[roles.Generator]] = [declared.DRIVER, hp_8920.DRIVER, keysight_esg.DRIVER,
    marconi_2023.DRIVER, operator.DRIVER, rs_cma180.DRIVER, rs_smb100a.DRIVER]
audio_analyzer: list[type[roles.AudioAnalyzer]] = [declared.DRIVER, hp_8903b.DRIVER, hp_8920.DRIVER,
    keithley_2015.DRIVER, operator.DRIVER, rs_cma180.DRIVER, sound_card.DRIVER]
audio_source: list[type[roles.AudioSource]] = [declared.DRIVER, hp_8903b.DRIVER, hp_8920.DRIVER,
    keithley_2015.DRIVER, keysight_33220a.DRIVER, operator.DRIVER, rs_cma180.DRIVER,
    sound_card.DRIVER]
deviation_meter: list[type[roles.DeviationMeter]] = [declared.DRIVER, hp_8901b.DRIVER,
    hp_8920.DRIVER, operator.DRIVER, rs_cma180.DRIVER, sdr.DRIVER]
power_meter: list[type[roles.PowerMeter]] = [declared.DRIVER, hp_8920.DRIVER, keysight_e4418.DRIVER,
    operator.DRIVER, rs_cma180.DRIVER]
counter: list[type[roles.Counter]] = [declared.DRIVER, hp_8901b.DRIVER, hp_8920.DRIVER,
    keysight_53131a.DRIVER, operator.DRIVER, rs_cma180.DRIVER, sdr.DRIVER]
spectrum_analyzer: list[type[roles.SpectrumAnalyzer]] = [declared.DRIVER, keysight_x.DRIVER,
    rigol_dsa815.DRIVER, sdr.DRIVER, siglent_ssa3000x.DRIVER, tinysa.DRIVER]
impulse_generator: list[type[roles.ImpulseGenerator]] = [declared.DRIVER]
attenuator: list[type[roles.Attenuator]] = [declared.DRIVER, operator.DRIVER]
supply: list[type[roles.Supply]] = [declared.DRIVER, keysight_e36xx.DRIVER, rigol_dp832.DRIVER]
chamber: list[type[roles.Chamber]] = [declared.DRIVER, watlow_f4t.DRIVER]
radio: list[type[roles.RadioControl]] = [declared.DRIVER, hamlib.DRIVER, operator.DRIVER,
    serial_ptt.DRIVER]
iq_capture: list[type[roles.IqCapture]] = [sdr.DRIVER]
audio_capture: list[type[roles.AudioCapture]] = [sound_card.DRIVER]
modulation_source: list[type[roles.ModulationSource]] = [sound_card.DRIVER]
