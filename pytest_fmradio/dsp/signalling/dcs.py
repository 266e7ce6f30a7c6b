"""Making and decoding DCS, the digital code that is sent under the voice band."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from pytest_fmradio.dsp import filters
from pytest_fmradio.dsp.signalling import fitting, golay
from pytest_fmradio.dsp.types import Complex, Real

BIT_RATE_HZ = 134.4
TURN_OFF_S = 0.18
SHORTEST_S = 0.34
"""Two words: the least that `decode` can name a code from."""

_RATE_REACH = 0.05
_EDGE_BITS = 0.5
# A repeated word is a comb of lines. These hold nine tenths of its power, and end at 117 Hz.
_ORDERS = np.arange(1, 21)
_PHASES = 16 * golay.BITS
_COARSE_CORNERS_HZ = (0.0, 6.0, 15.0, 35.0)
_CORNERS_HZ = np.concatenate([[0], np.geomspace(0.25, 50, 60)])
_LEAST_COMB = 0.33
_LEAST_FIT = 0.9
_LEAST_SHARE = 0.5
# A wrong bit is out by twice the deviation.
_WRONG_BIT = 0.9


class TurnOff(NamedTuple):
    """The tone that takes the word's place before the carrier drops."""

    start_s: float
    seconds: float
    frequency_hz: float
    deviation_hz: float


@dataclass(frozen=True)
class Dcs:
    word: int
    """The least of the word's rotations, so that equal signals have equal words."""
    codes: tuple[str, ...]
    """Such as ("023N", "047I"). It is empty if the word is valid but is none of those asked for."""
    bit_rate_hz: float
    deviation_hz: float
    """Half the step between a 0 and a 1, which droop does not change."""
    peak_deviation_hz: float
    """Half the peak-to-peak swing of the averaged word under 265 Hz, with droop and overshoot."""
    start_s: float
    end_s: float
    turn_off: TurnOff | None


def waveform(
    code: str,
    rate_hz: float,
    seconds: float,
    deviation_hz: float = 1.0,
    *,
    inverted: bool = False,
    bit_rate_hz: float = BIT_RATE_HZ,
    start_s: float = 0.0,
) -> Real:
    """A code's repeated word, between plus and minus `deviation_hz`.

    Each edge is half a cosine, half a bit long, which leaves under 1 % of the power above 300 Hz.
    `start_s` is the time since the first bit began, so that pieces can be joined.
    """
    levels = deviation_hz * (2.0 * np.array(golay.bits(golay.word(code, inverted=inverted))) - 1)
    at = (start_s + np.arange(round(seconds * rate_hz)) / rate_hz) * bit_rate_hz
    edge = np.rint(at).astype(int)
    before, after = levels[(edge - 1) % golay.BITS], levels[edge % golay.BITS]
    turn = np.sin(np.pi * np.clip((at - edge) / _EDGE_BITS, -0.5, 0.5))
    return np.asarray((after + before + (after - before) * turn) / 2)


def turn_off_code(
    rate_hz: float,
    seconds: float = TURN_OFF_S,
    deviation_hz: float = 1.0,
    *,
    bit_rate_hz: float = BIT_RATE_HZ,
) -> Real:
    """A tone at the bit rate, to follow `waveform`."""
    cycles = bit_rate_hz * np.arange(round(seconds * rate_hz)) / rate_hz
    return np.asarray(deviation_hz * np.sin(2 * np.pi * cycles))


def decode(hz: Real, rate_hz: float, codes: Iterable[str]) -> Dcs | None:
    """The DCS signal in a deviation, named from `codes`, or None if there is none.

    Give only the time for which the carrier is on. The word must fill about half of it or more,
    last `SHORTEST_S`, and have a bit rate within 5 % of the standard one. No error is corrected: a
    word that is always sent with a wrong bit gives None, and never the nearest code.
    """
    if len(hz) < SHORTEST_S * rate_hz:
        return None
    slow, rate_hz = fitting.subaudible(hz, rate_hz)
    low, _ = fitting.slowed(slow, rate_hz, 118.0, 12.0)
    where, seconds = slice(0, len(low)), np.arange(len(low)) / rate_hz
    for _ in range(2):
        word_hz = _word_rate_hz(low[where], rate_hz)
        comb = _comb(low, rate_hz, word_hz, where, _ORDERS)
        if np.sum(np.abs(comb) ** 2) / 2 <= _LEAST_COMB * np.var(low[where]):
            return None
        sent, ideal, drooped = _nearest(comb, word_hz)
        model = _wave(drooped, word_hz * seconds)
        where = fitting.span(low - low[where].mean(), model)
        if where.stop - where.start < 0.93 * SHORTEST_S * rate_hz:
            return None
    word_hz *= 1 + _rate_error(low[where], model[where])
    comb = _comb(slow, rate_hz, word_hz, where, np.arange(1, int(265 / word_hz) + 1))
    again, ideal, _ = _nearest(comb[: len(_ORDERS)], word_hz)
    deviation_hz = _deviation_hz(comb[: len(_ORDERS)], ideal, word_hz)
    rest = low[where] - _wave(comb[: len(_ORDERS)], word_hz * seconds[where])
    if again != sent or deviation_hz is None or np.var(rest) > _LEAST_SHARE * np.var(low[where]):
        return None
    bit_rate_hz = word_hz * golay.BITS
    turn_off = _turn_off(
        slow, _wave(comb, word_hz * seconds), rate_hz, where.stop, bit_rate_hz, deviation_hz
    )
    return Dcs(
        sent,
        golay.names(sent, codes),
        bit_rate_hz,
        deviation_hz,
        float(np.ptp(_wave(comb, np.arange(_PHASES) / _PHASES))) / 2,
        where.start / rate_hz,
        turn_off.start_s if turn_off else where.stop / rate_hz,
        turn_off,
    )


def _word_rate_hz(low: Real, rate_hz: float) -> float:
    """The spacing of the strongest comb. Adding amplitudes, not powers, lets hum count for less."""
    size = int(scipy.fft.next_fast_len(8 * len(low), real=True))
    spectrum = np.abs(scipy.fft.rfft(low - low.mean(), size))
    shares = np.linspace(-_RATE_REACH, _RATE_REACH, round(200 * len(low) / rate_hz) | 1)
    choices = BIT_RATE_HZ / golay.BITS * (1 + shares)
    bins = np.outer(choices, _ORDERS) * size / rate_hz
    return float(choices[np.interp(bins, np.arange(len(spectrum)), spectrum).sum(axis=1).argmax()])


def _comb(
    samples: Real, rate_hz: float, word_hz: float, where: slice, orders: Iterable[int]
) -> Complex:
    """Each line's peak amplitude and phase, with every part of the word weighted alike."""
    at = np.arange(where.start, where.stop) * word_hz / rate_hz
    weights = 1 / (np.floor(at - at[0]) + np.floor(at[-1] - at) + 1)
    weights /= weights.sum()
    values = (samples[where] - np.sum(samples[where] * weights)) * weights
    turn = np.exp(-2j * np.pi * at)
    return np.array([2 * np.sum(values * turn**order) for order in orders])


def _wave(comb: Complex, words: Real) -> Real:
    return np.asarray(np.polyval([*comb[::-1], 0], np.exp(2j * np.pi * words)).real)


@cache
def _combs() -> Complex:
    """The lines of every signal, sent with square edges and a deviation of 1."""
    levels = 2.0 * np.array([golay.bits(each) for each in golay.signals()]) - 1
    bit = np.sinc(_ORDERS / golay.BITS) * np.exp(-1j * np.pi * _ORDERS / golay.BITS)
    return np.asarray(scipy.fft.fft(levels)[:, _ORDERS] * bit * 2 / golay.BITS)


def _coupling(word_hz: float, corner_hz: float) -> Complex:
    return np.asarray(1 / (1 - 1j * corner_hz / (word_hz * _ORDERS)))


def _nearest(comb: Complex, word_hz: float) -> tuple[int, Complex, Complex]:
    """The word that fits best, its ideal lines at that timing, and those drooped and scaled."""
    choices = np.stack([_combs() * _coupling(word_hz, hz) for hz in _COARSE_CORNERS_HZ])
    sizes = np.linalg.norm(choices, axis=2, keepdims=True)
    products = np.pad(comb * np.conj(choices) / sizes, ((0, 0), (0, 0), (1, 0)))
    scores = scipy.fft.irfft(products.astype(np.complex64), _PHASES) * (_PHASES / 2)
    corner, index, phase = np.unravel_index(scores.argmax(), scores.shape)
    delay = np.exp(-2j * np.pi * _ORDERS * phase / _PHASES)
    scale = scores.max() / sizes[corner, index]
    return golay.signals()[index], _combs()[index] * delay, choices[corner, index] * delay * scale


def _rate_error(low: Real, model: Real) -> float:
    """The share by which the samples run faster than the model."""
    slope, at = np.gradient(model), np.arange(len(low)) - len(low) / 2
    basis = np.stack([model, slope * at, slope, np.ones(len(low))], axis=1)
    size, stretch, *_ = np.linalg.lstsq(basis, low, rcond=None)[0]
    return float(np.clip(stretch / size, -0.01, 0.01))


def _deviation_hz(comb: Complex, ideal: Complex, word_hz: float) -> float | None:
    """The level of the bits before coupling and shaping, or None unless all are the word's."""
    # A cubic in frequency stands for the encoder's low-pass filter, whatever that is.
    shaping = (1j * _ORDERS[:, None] / len(_ORDERS)) ** np.arange(4)
    couplings = [_coupling(word_hz, hz / n) ** n for n in (1, 2) for hz in _CORNERS_HZ]
    couplings += [filters.high_pass(word_hz * _ORDERS, hz, 2) for hz in _CORNERS_HZ[1:]]
    bases = (ideal * np.array(couplings))[:, :, None] * shaping
    normal = np.einsum("cki,ckj->cij", bases.conj(), bases).real
    terms = np.linalg.solve(normal, np.einsum("cki,k->ci", bases.conj(), comb).real[:, :, None])
    rests = comb - np.einsum("cki,ci->ck", bases, terms[:, :, 0])
    powers = np.sum(np.abs(rests) ** 2, axis=1)
    best = int(powers.argmin())
    unexplained, deviation_hz, rest = powers[best], float(terms[best, 0, 0]), rests[best]
    worst_hz = np.abs(_wave(rest, np.arange(_PHASES) / _PHASES)).max()
    fitted = unexplained < (1 - _LEAST_FIT) * np.sum(np.abs(comb) ** 2)
    return deviation_hz if fitted and worst_hz < _WRONG_BIT * deviation_hz else None


def _turn_off(
    slow: Real, word: Real, rate_hz: float, end: int, bit_rate_hz: float, deviation_hz: float
) -> TurnOff | None:
    first = max(0, end - round(0.04 * rate_hz))
    # Without the bits' lower lines, and the slow recovery of a coupling capacitor.
    tail = (slow - fitting.slowed(slow, rate_hz, 20.0, 60.0)[0])[first:]
    tone = fitting.burst(tail, rate_hz, bit_rate_hz, end - first)
    if tone is None or tone.purity < 0.6 or abs(tone.phasor) < 0.25 * deviation_hz:
        return None
    if abs(tone.frequency_hz / bit_rate_hz - 1) > _RATE_REACH:
        return None
    # The last bit may pass for half a cycle of the tone, so the two are compared.
    word = (word - fitting.slowed(word, rate_hz, 20.0, 60.0)[0])[first:]
    gain = np.cumsum((tail - tone.wave) ** 2 - (tail - word) ** 2)[: tone.where.stop]
    start, stop = first + int(np.argmax(gain)) + 1, first + tone.where.stop
    return TurnOff(start / rate_hz, (stop - start) / rate_hz, tone.frequency_hz, abs(tone.phasor))
