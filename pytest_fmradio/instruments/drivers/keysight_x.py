"""Keysight X-series signal analysers: N9000, N9010, N9020, N9030 and N9040.

Centre, span and single sweep are confirmed by two sources; the mode, bandwidths, points and the
detector's header by one. Reference level, attenuation, the detectors' names, the trace query and
the input limit are unverified. Not tried on an instrument.
"""

from pytest_fmradio.instruments.families.swept import Dialect, SweptAnalyzer
from pytest_fmradio.instruments.specs import Specs

# Bandwidths follow the E24 series, up to 3 MHz.
_E24 = [10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30]
_E24 += [33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91]
_STEPS_HZ = tuple(hz for power in range(7) for n in _E24 if (hz := n * 10**power / 10) <= 3e6)


class KeysightX(SweptAnalyzer):
    models = "N90[0-4][01][AB]"
    error_query = ":SYST:ERR?"
    defaults = Specs.of(
        max_input="30 dBm",
        max_reference_level="30 dBm",
        timeout="10 s",
        frequency_range=["9 kHz", "3.6 GHz"],
        amplitude_uncertainty="1 dB",
        dynamic_range="80 dB",
    )
    dialect = Dialect(
        resolution=":BAND:RES",
        video=":BAND:VID",
        reference=":DISP:WIND:TRAC:Y:RLEV",
        detector=":DET:TRAC",
        detectors={"peak": ("POS",), "rms": ("AVER",)},
        trace_query=":TRAC? TRACE1",
        points=1001,
        resolutions_hz=_STEPS_HZ,
        videos_hz=(*_STEPS_HZ, 8e6),
        # Without the fine-step option the attenuator has only these.
        attenuations_db=range(0, 51, 10),
    )

    def reset(self) -> None:
        # A reset presets only the mode that the analyser is in.
        self.set_choice(":INST:SEL", "SA")
        self.send("*RST")
        self.send(":CONF:SAN")
        self.set_choice(":FORM", "ASC", "ASC,8")
        self.set_number(":SWE:POIN", self.dialect.points, 0)
        # The average detector is RMS only while it averages power.
        self.set_choice(":AVER:TYPE", "RMS")


DRIVER = KeysightX
