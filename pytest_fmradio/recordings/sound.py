"""Measuring a recording of audio."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pytest_fmradio.dsp import audio, clipping, tones
from pytest_fmradio.dsp.signalling.dtmf import Burst, Digit
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.findings import Detail, Findings, Segment, decibels
from pytest_fmradio.recordings.recording import Recording, blocks
from pytest_fmradio.recordings.signalling import Keypad, fill_in_keys

_FEWEST_SAMPLES = 64
_SLOT_S = 0.1
_SHORTEST_SLOT_S = 0.02
_BLOCK_S = 1.0
_FEWEST_SLOTS = 3
_TONE_TOLERANCE = 0.02
_STEP = 10 ** (6 / 20)
_FAINT_TONE = 10 ** (-40 / 20)
_RIVAL = 10 ** (-25 / 20)
_SILENCE = 10 ** (-20 / 20)
_DIALLING_PAUSE_S = 2.0


@dataclass(frozen=True)
class Meter:
    """How SINAD is read. With no `tone_hz` the tone is looked for."""

    weighting: str = "flat"
    band_hz: audio.Band | None = None
    tone_hz: float | None = None


@dataclass
class _Stretch:
    start: int
    stop: int
    tone_hz: float | None
    amplitude: float
    """The tone's level or, if there is no tone, the RMS level."""
    rests: list[float] = field(default_factory=list)
    """For each slot, the RMS value of all but the tone."""

    @property
    def slots(self) -> int:
        return len(self.rests)

    def holds(self, sound: Digit | Burst, rate_hz: float) -> bool:
        return self.start <= (sound.start_s + sound.seconds / 2) * rate_hz < self.stop

    def steady_part(self) -> tuple[int, int]:
        """The stretch without an outer slot that is worse than all others.

        The tone starts or ends in such a slot.
        """
        if self.slots < _FEWEST_SLOTS:
            return self.start, self.stop
        slot, worst = math.ceil((self.stop - self.start) / self.slots), max(self.rests[1:-1])
        first, last = (rest > 1.1 * worst for rest in (self.rests[0], self.rests[-1]))
        return self.start + slot * first, self.stop - slot * last


def analyse_audio(recording: Recording, meter: Meter) -> Findings:
    """Make a segment of each steady tone or run of DTMF, or failing those, of any sound."""
    if recording.count < _FEWEST_SAMPLES:
        raise InputError(
            f"{recording.path}: too short to measure: {recording.count} samples. "
            "Record at least a quarter of a second."
        )
    slot = round(recording.rate_hz * min(_SLOT_S, max(recording.seconds / 5, _SHORTEST_SLOT_S)))
    slot = max(slot, _FEWEST_SAMPLES)
    if recording.count < _FEWEST_SLOTS * slot:
        slot = recording.count
    findings, keypad, rate_hz = Findings(), Keypad(), recording.rate_hz
    for start, stop in blocks(0, recording.count, round(_BLOCK_S * rate_hz)):
        keypad.add(recording.read(start, stop), rate_hz, start / rate_hz)
    stretches = _chosen(_stretches(recording, slot, meter), recording.count)
    if meter.tone_hz is None:
        stretches = [
            s for s in stretches if not any(_is_half(s, d, rate_hz) for d in keypad.digits)
        ]
    for stretch in _with_signalling(stretches, [*keypad.digits, *keypad.bursts], recording):
        segment, detail = _measure(recording, stretch, meter)
        digits = [digit for digit in keypad.digits if stretch.holds(digit, rate_hz)]
        bursts = [burst for burst in keypad.bursts if stretch.holds(burst, rate_hz)]
        fill_in_keys(segment, digits, bursts, is_iq=False)
        findings.add(segment, detail)
    if not findings.segments:
        findings.notes.append("It holds only silence.")
    return findings


def _is_half(stretch: _Stretch, digit: Digit, rate_hz: float) -> bool:
    """Whether what passed for a test tone is one of a DTMF digit's two."""
    start, stop = digit.start_s * rate_hz, (digit.start_s + digit.seconds) * rate_hz
    shared = min(stop, stretch.stop) - max(start, stretch.start)
    return shared > 0 and any(
        abs((stretch.tone_hz or 0) / hz - 1) < _TONE_TOLERANCE
        for hz in (digit.low_hz, digit.high_hz)
    )


def _with_signalling(
    stretches: list[_Stretch], sounds: list[Digit | Burst], recording: Recording
) -> list[_Stretch]:
    """Add a stretch for each run of digits and bursts that lies outside the other stretches."""
    rate_hz, added = recording.rate_hz, list[_Stretch]()
    for sound in sorted(sounds, key=lambda each: each.start_s):
        if any(stretch.holds(sound, rate_hz) for stretch in stretches):
            continue
        start = round(sound.start_s * rate_hz)
        stop = min(start + round(sound.seconds * rate_hz), recording.count)
        parted = not added or start - added[-1].stop > _DIALLING_PAUSE_S * rate_hz
        if parted or any(added[-1].start < stretch.start < start for stretch in stretches):
            added.append(_Stretch(start, stop, None, 0.0))
        added[-1].stop = stop
    return sorted(stretches + added, key=lambda stretch: stretch.start)


def _stretches(recording: Recording, slot: int, meter: Meter) -> Iterator[_Stretch]:
    """Runs of slots with one tone at one level, or with no tone and one level."""
    run: _Stretch | None = None
    for start, stop in blocks(0, recording.count, slot):
        samples = recording.read(start, stop)
        lines = tones.Lines(samples, recording.rate_hz)
        if meter.tone_hz is None:
            line = lines.test_tone()
        else:
            reach_hz = _TONE_TOLERANCE * meter.tone_hz
            line = lines.strongest(meter.tone_hz - reach_hz, meter.tone_hz + reach_hz)
        tone_hz, amplitude = line or (None, audio.level(samples, recording.rate_hz))
        rest = samples
        if tone_hz:
            exact_hz = tones.exact_frequency(samples, recording.rate_hz, tone_hz)
            rest = audio.fit_tone(samples, recording.rate_hz, exact_hz)[1]
        if (
            run is not None
            and abs((tone_hz or 0) - (run.tone_hz or 0)) <= lines.step_hz / 2
            and run.amplitude / _STEP <= amplitude <= run.amplitude * _STEP
        ):
            run.stop = stop
            run.rests.append(audio.level(rest, recording.rate_hz))
            run.amplitude += (amplitude - run.amplitude) / run.slots
            continue
        if run is not None:
            yield run
        run = _Stretch(start, stop, tone_hz, amplitude, [audio.level(rest, recording.rate_hz)])
    assert run is not None
    yield run


def _chosen(found: Iterator[_Stretch], count: int) -> list[_Stretch]:
    stretches = list(found)
    steady = [
        s
        for s in stretches
        if s.tone_hz and (s.slots >= _FEWEST_SLOTS or s.stop - s.start == count)
    ]
    # Hum is all that is left in the pauses, and is not what was meant to be measured.
    steady = [s for s in steady if (s.tone_hz or 0) >= tones.VOICE_FROM_HZ] or steady
    loudest = max(s.amplitude for s in stretches)
    if steady and (strongest := max(s.amplitude for s in steady)) > loudest * _FAINT_TONE:
        return [s for s in steady if s.amplitude > strongest * _FAINT_TONE]
    loud = [s for s in stretches if s.amplitude > loudest * _SILENCE]
    return [_Stretch(loud[0].start, loud[-1].stop, None, loudest)] if loud else []


def _measure(recording: Recording, stretch: _Stretch, meter: Meter) -> tuple[Segment, Detail]:
    rate_hz = recording.rate_hz
    segment = Segment(stretch.start / rate_hz, stretch.stop / rate_hz)
    sums, count = np.zeros(6), 0
    for start, stop in blocks(*stretch.steady_part(), round(_BLOCK_S * rate_hz)):
        samples = recording.read(start, stop)
        count += 1
        window = audio.taper(len(samples)) if stretch.tone_hz else None
        sums[0] += audio.level(samples, rate_hz, window=window) ** 2
        sums[1] += recording.clipped_share(samples)
        sums[5] += clipping.flat_share(samples, 1 - recording.rail)
        if stretch.tone_hz:
            hz = tones.tone_near(samples, rate_hz, stretch.tone_hz, _TONE_TOLERANCE)
            hz = hz or stretch.tone_hz
            # What is left is averaged as a power: a mean of decibels would read high.
            for index, weighting in ((2, meter.weighting), (3, "flat")):
                sinad_db = tones.sinad_db(samples, rate_hz, hz, meter.band_hz, weighting)
                sums[index] += 10 ** (-sinad_db / 10)
            sums[4] += hz
    power, clipped, rest, flat_rest, tone_hz, flattened = map(float, sums / count)
    segment.level_dbfs = decibels(2 * power)
    segment.note_clipping(clipped, flattened)
    lines = tones.Lines(samples, rate_hz)
    if stretch.tone_hz:
        segment.tone_hz, segment.sinad_db = tone_hz, -decibels(rest)
        segment.distortion_percent = audio.distortion_percent(-decibels(flat_rest))
        if tone_hz < tones.VOICE_FROM_HZ and tones.is_mains(tone_hz) and not meter.tone_hz:
            segment.notes.append("This tone may be mains hum. --tone picks another.")
        other = lines.strongest()
        if other and abs(other.frequency_hz - tone_hz) > _TONE_TOLERANCE * tone_hz + lines.step_hz:
            segment.notes.append(
                f"A line at {other.frequency_hz:.0f} Hz is stronger than the tone, and counts as "
                "noise unless --weighting or --band takes it out. --tone picks another tone."
            )
        elif not meter.tone_hz and (rival := _rival(lines, tone_hz)):
            segment.notes.append(
                f"There is also a line at {rival.frequency_hz:.0f} Hz, which counts as noise. If "
                f"that is the test tone, give --tone {rival.frequency_hz:.0f}."
            )
    else:
        near = f" near {meter.tone_hz:g} Hz" if meter.tone_hz else ""
        segment.notes.append(f"No steady tone{near}, so no SINAD.")
    wave = samples[: math.ceil(5 * rate_hz / (stretch.tone_hz or 100.0))]
    return segment, Detail(
        np.arange(len(lines.amplitudes)) * lines.step_hz,
        20 * np.log10(np.maximum(lines.amplitudes, 1e-9)),
        (start + np.arange(len(wave))) / rate_hz,
        wave,
    )


def _rival(lines: tones.Lines, tone_hz: float) -> tones.Line | None:
    """A weaker line in the voice band that is no harmonic, and so may be the tone meant."""
    found = lines.several(tones.VOICE_FROM_HZ, math.inf, 4, _RIVAL * float(lines.amplitudes.max()))
    for line in found:
        if abs(math.remainder(line.frequency_hz, tone_hz)) > 3 * lines.step_hz:
            return line
    return None
