"""Rigol DSA815 spectrum analyser. Its raw socket is port 5555.

The settings and the trace, with its block header, are confirmed by two sources; the ASCII format
and the sweeping flag by one. The error query and the input limit are unverified. Resolution goes
from 100 Hz to 1 MHz in steps of 1, 3, 10. Not tried on an instrument.
"""

from pytest_fmradio.instruments.families.swept import Dialect, SweptAnalyzer, one_three_ten
from pytest_fmradio.instruments.specs import Specs

_SWEEPING = 8
_POLL_S = 0.05


class Dsa815(SweptAnalyzer):
    models = "DSA815"
    error_query = ":SYST:ERR?"
    defaults = Specs.of(
        max_input="20 dBm",
        max_reference_level="20 dBm",
        timeout="10 s",
        frequency_range=["9 kHz", "1.5 GHz"],
        amplitude_uncertainty="1.5 dB",
        dynamic_range="60 dB",
    )
    dialect = Dialect(
        resolution=":BAND:RES",
        video=":BAND:VID",
        # Its short form is WIN, not WIND.
        reference=":DISP:WINDOW:TRAC:Y:SCAL:RLEV",
        detector=":DET:FUNC",
        detectors={"peak": ("POS", "POSITIVE"), "rms": ("RMS",)},
        trace_query=":TRAC:DATA? TRACE1",
        points=601,
        resolutions_hz=one_three_ten(100, 1e6),
        videos_hz=one_three_ten(1, 3e6),
        attenuations_db=range(31),
    )

    def reset(self) -> None:
        self.send("*RST")
        self.set_choice(":FORM:TRAC:DATA", "ASC", "ASCII")

    def await_sweep(self, sweep_s: float, limit_s: float) -> None:
        clock = self.context.clock
        deadline_s = clock.now() + limit_s
        # Its answer may mean only that the sweep has begun.
        self.await_completion(limit_s)
        clock.sleep(max(0.0, deadline_s - limit_s + sweep_s - clock.now()))
        while int(self.link.number(":STAT:OPER:COND?")) & _SWEEPING:
            if clock.now() > deadline_s:
                raise self.link.failed(
                    f"is still sweeping after {limit_s:.3g} s. "
                    "Check that its trigger is free run, or raise its `timeout`."
                )
            clock.sleep(_POLL_S)


DRIVER = Dsa815
