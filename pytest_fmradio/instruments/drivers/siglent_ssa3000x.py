"""Siglent SSA3000X spectrum analysers, with the Plus and -R models in their analyser mode.

Centre, span, attenuation and the trace are confirmed by two sources; the bandwidths, reference
level and detector by one. Power averaging, the error query and the input limit are unverified.
Resolution goes from 10 Hz to 1 MHz in steps of 1, 3, 10. Not tried on an instrument.
"""

from pydantic import Field

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.families.swept import (
    Dialect,
    SweptAnalyzer,
    SweptOptions,
    one_three_ten,
)
from pytest_fmradio.instruments.specs import Specs


class Ssa3000x(SweptAnalyzer):
    class Options(SweptOptions):
        error_queue: bool = Field(
            True, description="False for firmware that does not answer :SYST:ERR?"
        )
        sweep_allowance: float = Field(
            1.5, ge=1, le=10, description="Sweep times to wait when *OPC? answers early"
        )

    models = r"SSA30\d\dX"
    error_query = ":SYST:ERR?"
    defaults = Specs.of(
        max_input="30 dBm",
        max_reference_level="30 dBm",
        timeout="10 s",
        frequency_range=["9 kHz", "2.1 GHz"],
        amplitude_uncertainty="1 dB",
        dynamic_range="70 dB",
    )
    dialect = Dialect(
        resolution=":BWID:RES",
        video=":BWID:VID",
        reference=":DISP:WIND:TRAC:Y:RLEV",
        detector=":DET:TRAC1",
        detectors={"peak": ("POS", "POSITIVE"), "rms": ("AVER", "AVERAGE")},
        trace_query=":TRAC:DATA? 1",
        points=751,
        resolutions_hz=one_three_ten(10, 1e6),
        videos_hz=one_three_ten(1, 3e6),
        attenuations_db=range(51),
        mixer_dbm=-20.0,
    )
    _queue_answers = False

    def errors(self) -> list[str]:
        if not self.context.options.error_queue:
            return []
        try:
            found = super().errors()
        except BenchError as error:
            if self._queue_answers:
                raise
            # It has just given its identity, so its power and cable are not at fault.
            raise BenchError(
                f"{self.link.name}: names itself, but gives no proper answer to "
                f"{self.error_query!r}, as some firmware does not. Set error_queue = false."
            ) from error
        self._queue_answers = True
        return found

    def reset(self) -> None:
        self.send("*RST")
        self.set_choice(":FORM", "ASC", "ASCII")
        # The average detector is RMS only while it averages power.
        self.set_choice(":AVER:TYPE", "POW", "POWER")

    def await_sweep(self, sweep_s: float, limit_s: float) -> None:
        clock = self.context.clock
        began_s = clock.now()
        self.await_completion(limit_s)
        # Old firmware answers at once, and has no flag to ask instead.
        if (taken_s := clock.now() - began_s) < sweep_s:
            clock.sleep(self.context.options.sweep_allowance * sweep_s - taken_s)


DRIVER = Ssa3000x
