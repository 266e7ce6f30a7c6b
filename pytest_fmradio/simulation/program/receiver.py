"""A program between the simulated front end and the simulated volume stage."""

import numpy as np

from pytest_fmradio.dsp import filters
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.program.analysis import MARGIN_S, resampled
from pytest_fmradio.simulation.program.probe import TONE_HZ, probe
from pytest_fmradio.simulation.program.sources import Air, Heard, fits, if_rate_hz
from pytest_fmradio.simulation.program.stream import Input, Stream
from pytest_fmradio.simulation.program.tables import ReceiverProgram
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.radio.receiver import AUDIO_RATE_HZ, Controls
from pytest_fmradio.simulation.signals import AtAntenna, Carrier, milliwatts

_PROBE_DBM = -70.0
_PROBE_DEVIATION_HZ = 1500.0


def lines_for(controls: Controls, channel_hz: float, keyed: bool) -> tuple[tuple[str, str], ...]:
    return (
        ("channel", f"{channel_hz:.0f}"),
        ("squelch", f"{controls.squelch:g}"),
        ("ctcss", f"{controls.ctcss_hz:g}" if controls.ctcss_hz else "off"),
        ("dcs", controls.dcs or "off"),
        ("ptt", f"{keyed:d}"),
    )


class ProgramReceiver:
    def __init__(self, table: ReceiverProgram, parts: ReceiverParts, radio: RadioFile) -> None:
        self.table, self._parts, self._radio = table, parts, radio
        self.stream: Stream[Heard] = Stream(table, f"The receiver program `{table.name}`")
        self._hz_per_unit = 0.0
        self._heard_until_s = 0.0

    def align(self) -> None:
        """Find its delay and level."""
        hz = self._radio.channels[0].frequency_hz
        power_mw = milliwatts(_PROBE_DBM)
        if self.table.iq_rate and self.table.full_scale is not None:
            power_mw = min(power_mw, milliwatts(self.table.full_scale - 6))

        def given(*tones: Tone) -> Input[Heard]:
            heard = Heard((Carrier(hz, power_mw, tones),), hz)
            return Input(heard, lines_for(Controls(), hz, False))

        self._start(0)
        try:
            tone = given(Tone(TONE_HZ, _PROBE_DEVIATION_HZ))
            found = probe(self.stream, tone, given(), lambda samples: samples)
        finally:
            self.stream.stop()
        self._hz_per_unit = _PROBE_DEVIATION_HZ / found.amplitude

    def audio(self, given: Input[Heard], seconds: float, rng: np.random.Generator) -> Real:
        """The program's audio from now on, at `AUDIO_RATE_HZ`, scaled as deviation at 1 kHz."""
        stream = self.stream
        if not stream.running:
            self._start(int(rng.integers(2**63)))
        stream.catch_up(given)
        # A meter that takes none of the clock's time must still not hear the same noise twice.
        stream.now_s = max(stream.now_s, self._heard_until_s)
        self._heard_until_s = stream.now_s + seconds
        samples = stream.output(stream.now_s - MARGIN_S, seconds + 2 * MARGIN_S + 1e-3)
        return self._audio(samples, seconds)

    def record(self, given: Input[Heard], seconds: float) -> None:
        if not self.stream.running:
            self._start(0)
        self.stream.record(given, seconds)

    def recorded(self, given: Input[Heard], seconds: float) -> Real:
        margin = round((MARGIN_S + 1e-3) * self.table.output_rate)
        margins = round(MARGIN_S * self.table.output_rate), margin
        return self._audio(np.pad(self.stream.recorded(given), margins, "reflect"), seconds)

    def _audio(self, samples: Real, seconds: float) -> Real:
        table = self.table
        if table.dc_block:
            samples -= np.mean(samples)
        audio = resampled(
            samples,
            table.output_rate,
            AUDIO_RATE_HZ,
            lambda hz: filters.deemphasis(hz, table.deemphasis),
        )
        return audio[: round(seconds * AUDIO_RATE_HZ)] * self._hz_per_unit

    def refuse_what_it_misses(self, at: AtAntenna, tuned_hz: float, controls: Controls) -> None:
        """A signal or a setting that never reached the program must not count in its favour."""
        title = self.stream.title
        for carrier in at.carriers:
            offset_hz = carrier.frequency_hz - tuned_hz
            if carrier.source and not fits(self.table, offset_hz, carrier.tones):
                raise UnequippedError(
                    f"{title} cannot be given {carrier.source}'s signal, "
                    f"{show_hz(round(abs(offset_hz), -2))} from the channel: the stream is "
                    f"{show_hz(if_rate_hz(self.table))} wide. Leave this test out, or give the "
                    "program IQ at a higher input_rate."
                )
        if at.impulses:
            raise UnequippedError(
                f"{title} cannot be given impulses, which are wider than any stream. "
                "Leave this test out."
            )
        settings = {"squelch": controls.squelch, "ctcss": controls.ctcss_hz, "dcs": controls.dcs}
        for name, setting in settings.items():
            if setting and name not in self.table.controls:
                raise UnequippedError(
                    f"{title} cannot be told the {name} setting. Add {name!r} to its `controls`, "
                    "or leave this test out."
                )

    def _start(self, seed: int) -> None:
        self._heard_until_s = 0.0
        self.stream.start(Air(self.table, self._parts, self._radio, seed))
