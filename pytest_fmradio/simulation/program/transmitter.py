"""A program between the simulated microphone input and the simulated power stage."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from pytest_fmradio.dsp import filters, fm
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.errors import UnequippedError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.simulation.program import analysis
from pytest_fmradio.simulation.program.analysis import MARGIN_S
from pytest_fmradio.simulation.program.formats import Samples
from pytest_fmradio.simulation.program.probe import TONE_HZ, probe
from pytest_fmradio.simulation.program.sources import Microphone
from pytest_fmradio.simulation.program.stream import Input, Stream
from pytest_fmradio.simulation.program.tables import TransmitterProgram
from pytest_fmradio.simulation.signals import Emission

Spoken = Input[tuple[float, float]]

_LOOK_S = 0.25
_AFTER_STEP_S = 2.0
_PROBE_SHARE = 0.1
_MODULATOR_RATE_HZ = 384_000
_METER_HZ = 15e3
_NO_CARRIER = 1e-9


def lines_for(
    ctcss_hz: float | None, channel_hz: float, keyed: bool, dcs: str | None = None
) -> tuple[tuple[str, str], ...]:
    return (
        ("channel", f"{channel_hz:.0f}"),
        ("ctcss", f"{ctcss_hz:g}" if ctcss_hz else "off"),
        ("dcs", dcs or "off"),
        ("ptt", f"{keyed:d}"),
    )


def _deviation_hz(table: TransmitterProgram, output: Samples) -> Real:
    if not table.iq_rate:
        return np.asarray(output * (table.output_full_scale or 0.0), float)
    turning = np.exp(-2j * np.pi * table.offset / table.iq_rate * np.arange(len(output)))
    hz = fm.discriminate(output * turning, table.iq_rate)
    return np.append(hz[:1], hz)


class _Look:
    """A stretch of the program's output."""

    def __init__(self, table: TransmitterProgram, output: Samples) -> None:
        self._table, self._output = table, output
        self.mean_hz, self.hz, self.deviation = analysis.tones(
            _deviation_hz(table, output), table.output_rate
        )
        if table.iq_rate:
            # The turn from one sample to the next is the frequency averaged over that time.
            self.deviation /= np.sinc(self.hz / table.iq_rate)

    @cached_property
    def lines(self) -> tuple[Real, Real]:
        """Offsets from the mean frequency, and shares of the power."""
        table, iq = self._table, self._output
        if not table.iq_rate:
            hz = analysis.resampled(_deviation_hz(table, iq), table.output_rate, _MODULATOR_RATE_HZ)
            iq = np.exp(2j * np.pi * np.cumsum(hz) / _MODULATOR_RATE_HZ)
        offsets_hz, shares = analysis.lines(iq, table.iq_rate or _MODULATOR_RATE_HZ)
        return offsets_hz - table.offset - self.mean_hz, shares


@dataclass(frozen=True)
class _Sampled(Emission):
    """Whatever the program put out, be it a harmonic of the tone or not."""

    look: _Look = field(kw_only=True)

    def components(self) -> tuple[Real, Complex]:
        hz, deviation = self.look.hz, self.look.deviation
        return (hz, deviation) if len(hz) else (np.array([TONE_HZ]), np.zeros(1, complex))

    def lines(self) -> tuple[Real, Real]:
        offsets_hz, shares = self.look.lines
        return (
            np.append(self.frequency_hz + offsets_hz, [hz for hz, _ in self.spurs]),
            np.append(self.power_mw * shares, [mw for _, mw in self.spurs]),
        )


class ProgramTransmitter:
    def __init__(self, table: TransmitterProgram, channel_hz: float) -> None:
        self.table, self._channel_hz = table, channel_hz
        self.stream: Stream[tuple[float, float]] = Stream(
            table, f"The transmitter program `{table.name}`"
        )
        self.stream.marks = lambda before, after: after[1] > before[1]
        self._full_power = 1.0

    def align(self) -> None:
        """Find its delay and the size of its carrier."""
        table, lines = self.table, lines_for(None, self._channel_hz, True)
        tone, quiet = (
            Input((TONE_HZ, share * table.input_full_scale), lines) for share in (_PROBE_SHARE, 0)
        )
        self.stream.start(Microphone(table))
        try:
            found = probe(self.stream, tone, quiet, lambda output: _deviation_hz(table, output))
        finally:
            self.stream.stop()
        self._full_power = found.power

    def modulate(self, carrier: Emission, given: Spoken) -> Emission | None:
        """The power stage's carrier as the program modulates it now."""
        output = self.stream.output(self._look_from_s(given), _LOOK_S)
        share = float(np.mean(np.abs(output) ** 2)) / self._full_power if self.table.iq_rate else 1
        if share < _NO_CARRIER:
            return None
        look = _Look(self.table, output)
        return _Sampled(
            carrier.frequency_hz + look.mean_hz,
            carrier.power_mw * share,
            # An analyser adds up lines that are as close as this.
            analysis.CELL_HZ,
            spurs=tuple((hz, mw * share) for hz, mw in carrier.spurs),
            look=look,
        )

    def record(self, given: Spoken, seconds: float) -> None:
        if not self.stream.running:
            self.stream.start(Microphone(self.table))
        self.stream.record(given, seconds)

    def recorded(self, given: Spoken, rate_hz: float, count: int) -> tuple[Real, Real]:
        """At each sample, the share of its full amplitude, and the deviation in Hz."""
        table, output = self.table, self.stream.recorded(given)
        at, made = np.arange(count) * (table.output_rate / rate_hz), np.arange(len(output))
        share = (
            np.abs(output) / math.sqrt(self._full_power) if table.iq_rate else np.ones(len(made))
        )
        # The turn between two samples of IQ is the frequency half way between them.
        where = [at + 0.5 * bool(table.iq_rate)]
        hz = scipy.ndimage.map_coordinates(_deviation_hz(table, output), where, mode="nearest")
        return np.interp(at, made, share), hz

    def overshoot(self, given: Spoken, *, positive: bool) -> float:
        """The greatest deviation since the input last rose, over the greatest now."""
        stream, table, now_s = self.stream, self.table, self._look_from_s(given)
        if stream.marked_s == -math.inf:
            return 1.0

        def deviation(start_s: float, seconds: float) -> Real:
            output = stream.output(start_s - MARGIN_S, seconds + 2 * MARGIN_S)
            return analysis.resampled(
                _deviation_hz(table, output) * (1 if positive else -1),
                table.output_rate,
                _MODULATOR_RATE_HZ,
                lambda hz: filters.deviation_meter(hz, None, _METER_HZ, False),
            )

        since_s = min(now_s + _LOOK_S - stream.marked_s, _AFTER_STEP_S)
        first, steady = deviation(stream.marked_s - MARGIN_S, since_s), deviation(now_s, _LOOK_S)
        centre_hz = np.average(steady, weights=np.hanning(len(steady)))
        first_hz, steady_hz = first.max() - centre_hz, steady.max() - centre_hz
        return max(float(first_hz / steady_hz), 1.0) if steady_hz > 0 else 1.0

    def _look_from_s(self, given: Spoken) -> float:
        """The look ends now, unless that would take in the last change."""
        stream, (hz, volts) = self.stream, given.signal
        if volts and hz >= self.table.input_rate / 2:
            raise UnequippedError(
                f"{stream.title} cannot be given a tone of {show_hz(hz)} at an input_rate of "
                f"{show_hz(self.table.input_rate)}. Leave this test out, or raise that rate."
            )
        if not stream.running:
            stream.start(Microphone(self.table))
        stream.catch_up(given)
        return max(stream.now_s - _LOOK_S, stream.changed_s + 2 * MARGIN_S)
