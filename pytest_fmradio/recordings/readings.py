"""What is read from each block of a transmission, and what must be said about it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pytest_fmradio.dsp import audio, demodulation, fm, iq, settling
from pytest_fmradio.dsp.neighbours import Neighbour
from pytest_fmradio.dsp.signalling import dcs
from pytest_fmradio.dsp.tones import Line
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.inputs.signalling import DCS_CODES
from pytest_fmradio.recordings import signalling
from pytest_fmradio.recordings.findings import Segment
from pytest_fmradio.recordings.subaudible import Heard, could_be_hum, listen

_SAME_GAP_S = 0.005


@dataclass
class Readings:
    """A few figures for each block."""

    power: list[float] = field(default_factory=list)
    ripple: list[float] = field(default_factory=list)
    clipped: list[float] = field(default_factory=list)
    flattened: list[float] = field(default_factory=list)
    offset_hz: list[float] = field(default_factory=list)
    peak_hz: list[float] = field(default_factory=list)
    rms_hz: list[float] = field(default_factory=list)
    interference_hz: list[float] = field(default_factory=list)
    heard: list[Heard] = field(default_factory=list)
    clocks: list[Line | None] = field(default_factory=list)
    coded: list[dcs.Dcs] = field(default_factory=list)
    keypad: signalling.Keypad = field(default_factory=signalling.Keypad)
    gaps_s: list[float] = field(default_factory=list)
    neighbours: dict[bool, Neighbour] = field(default_factory=dict)
    """The strongest neighbouring signal below the carrier, and the strongest above it."""
    overlaps: bool = False
    click_s: float | None = None
    """The time of the first phase jump that was left in the deviation."""
    transients: list[str] = field(default_factory=list)

    def add(
        self, channel: iq.Channel, at_s: float, *, begins: bool, ends: bool
    ) -> tuple[Real, float]:
        """Read one block. Returns its deviation against time, and the sample rate of that."""
        signal = demodulation.Demodulated(channel, self.offset_hz[0] if self.offset_hz else None)
        self.power.append(signal.separated.channel.power)
        self.ripple.append(signal.separated.channel.ripple)
        self.interference_hz.append(signal.interference_hz(low_pass_hz=15000))
        self.overlaps |= signal.separated.overlaps
        for new in signal.separated.neighbours:
            old = self.neighbours.get(new.offset_hz > 0, new)
            self.neighbours[new.offset_hz > 0] = max(old, new, key=lambda each: each.level_db)
        # Blocks overlap, so a gap may be seen twice.
        seen_s = self.gaps_s[-1] + _SAME_GAP_S if self.gaps_s else 0.0
        self.gaps_s += [at_s + gap_s for gap_s in signal.gaps_s if at_s + gap_s > seen_s]
        kept_s = (at_s + gap.at_s for gap in signal.gaps if not gap.explains_peak)
        self.click_s = self.click_s or next(kept_s, None)

        hz, shift_hz = signal.audio(low_pass_hz=15000, quiet=True), 0.0
        if begins or ends:
            hz, shift_hz = self._settled(hz, signal, begins, ends)
        self.offset_hz.append(signal.offset_hz + shift_hz)
        self.peak_hz.append(max(fm.peak(hz), fm.peak(-hz)))
        self.rms_hz.append(audio.level(hz, signal.rate_hz))
        self.keypad.add(hz, signal.rate_hz, at_s + channel.start_s + demodulation.MARGIN_S)
        unbroken = _unbroken(hz, signal)
        heard = listen(unbroken, signal.rate_hz, ends=ends)
        code = dcs.decode(unbroken, signal.rate_hz, DCS_CODES)
        if code is None and signal.gaps_s:
            # The edge of an unshaped bit can pass for a gap.
            code = dcs.decode(hz, signal.rate_hz, DCS_CODES)
        if code:
            # A repeated word is a comb of lines, which are neither CTCSS nor hum.
            self.coded.append(code)
            heard = heard._replace(ctcss=None, hum=None)
        self.heard.append(heard)
        analogue = heard.tone or code or self.keypad.sounding
        clock_hz = None if analogue else demodulation.symbol_rate_hz(hz, signal.rate_hz)
        self.clocks.append(Line(clock_hz, 1.0) if clock_hz else None)
        return hz, signal.rate_hz

    def fill_in(self, segment: Segment, half_width_hz: float) -> None:
        segment.offset_hz = float(np.mean(self.offset_hz))
        segment.peak_deviation_hz = max(self.peak_hz)
        segment.rms_deviation_hz = math.sqrt(np.mean(np.square(self.rms_hz)))
        tone, ctcss, hum = (steady(lines) for lines in zip(*self.heard, strict=True))
        if self.coded and ctcss and abs(ctcss.frequency_hz / self.coded[-1].bit_rate_hz - 1) < 0.01:
            ctcss = None  # This tone is DCS's turn-off code.
        signalling.fill_in_dcs(segment, self.coded)
        signalling.fill_in_keys(segment, self.keypad.digits, self.keypad.bursts, is_iq=True)
        segment.tone_hz, segment.tone_deviation_hz = tone or (None, None)
        segment.ctcss_hz, segment.ctcss_deviation_hz = ctcss or (None, None)
        # The envelope's ripple is also the phase noise in radians, spread over the channel.
        added_hz = 3 * max(self.ripple) * math.sqrt(3500**3 / (3 * half_width_hz))
        added_hz = max(added_hz, math.sqrt(2) * max(self.interference_hz))
        if added_hz > max(0.03 * segment.peak_deviation_hz, 30):
            segment.notes.append(
                f"Noise or another signal adds {added_hz:.0f} Hz or more to the peak. The tones' "
                "own deviations are little affected."
            )
        if hum:
            segment.notes.append(
                f"A line at {hum.frequency_hz:.1f} Hz is taken for mains hum, not for CTCSS. It "
                f"modulates the carrier by {hum.amplitude:.0f} Hz, which is part of the peak."
            )
        if ctcss and could_be_hum(ctcss.frequency_hz):
            segment.notes.append(
                f"{ctcss.frequency_hz:.1f} Hz is a CTCSS tone, but mains hum has that frequency "
                "too. To tell them apart, record the radio with its tone off."
            )
        segment.notes += [*self.transients, *self._disturbances()]

    def _disturbances(self) -> Iterator[str]:
        if self.gaps_s:
            count = "once, at" if len(self.gaps_s) == 1 else f"{len(self.gaps_s)} times, first at"
            yield (
                f"The phase jumps {count} {self.gaps_s[0]:.2f} s, as it does when samples are "
                "lost. The jump is left out of the deviation, and what was lost is unknown."
            )
        if self.click_s:
            yield (
                f"A click at {self.click_s:.2f} s may be a gap in the samples. It stays in the "
                "peak, because the deviation there is more than a gap would make."
            )
        for each in self.neighbours.values():
            yield (
                f"A neighbour {abs(each.offset_hz) / 1e3:.1f} kHz "
                f"{'above' if each.offset_hz > 0 else 'below'}, at {each.level_db:+.0f} dB, "
                "is filtered out."
            )
        if self.overlaps:
            yield "The signal reaches into its neighbour, so the peak is uncertain."

    def _settled(
        self, hz: Real, signal: demodulation.Demodulated, begins: bool, ends: bool
    ) -> tuple[Real, float]:
        """The deviation without the swings at key-up and key-down, and how far its centre moves."""
        slow, shift_hz = signal.slow(), 0.0
        for name, way in [("key-up", 1)] * begins + [("key-down", -1)] * ends:
            if not (found := settling.at_start(slow[::way], signal.rate_hz)):
                continue
            fate = "That is left out of the deviation."
            if found.swing_hz.any():
                hz = hz - found.swing_hz[::way]
                shift_hz = shift_hz or settling.steady_hz(slow[::way])
            else:
                fate = "It swings both ways, as modulation does, so it is part of the peak."
            self.transients.append(
                f"At {name} the carrier is off its frequency by {abs(found.greatest_hz):.0f} Hz or "
                f"more, for about {1e3 * (found.seconds + demodulation.MARGIN_S):.0f} ms. {fate}"
            )
        return hz - shift_hz, shift_hz


def _unbroken(hz: Real, signal: demodulation.Demodulated) -> Real:
    """The longest stretch with no gap, since a gap turns the phase of every tone."""
    gaps = [round((gap_s - demodulation.MARGIN_S) * signal.rate_hz) for gap_s in signal.gaps_s]
    return max(np.split(hz, np.clip(gaps, 0, len(hz)).astype(int)), key=len)


def steady(lines: Sequence[Line | None]) -> Line | None:
    """The line that at least half of the blocks agree on."""
    heard = sorted(line for line in lines if line)
    if not heard:
        return None
    middle_hz = heard[len(heard) // 2].frequency_hz
    same = [line for line in heard if abs(line.frequency_hz / middle_hz - 1) < 0.01]
    return Line(*map(float, np.median(same, axis=0))) if 2 * len(same) >= len(lines) else None
