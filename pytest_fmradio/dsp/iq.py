"""IQ samples: their formats, and picking one channel out of them."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from pytest_fmradio.dsp.types import Complex, Real

CHANNEL_RATE_HZ = 96e3
"""A channel is decimated to this rate, or to less than twice it."""
SIGNAL_WIDTH_HZ = 16e3
SKIRT_HZ = 6e3
"""Beyond its half width, a channel falls away over this much."""

_FRAME = 4096
_OVERLAP = 256
_STEADY_S = 0.005
_GREATEST_IMAGE = 0.2
# The FFT is vectorised across frames.
_BATCH = 4


@dataclass(frozen=True)
class SampleFormat:
    """Interleaved I and Q, scaled so that full scale is 1."""

    part: np.dtype[Any]

    @classmethod
    def named(cls, name: str) -> "SampleFormat | None":
        """The format with this SigMF name, such as `cu8`. It is little-endian unless it says."""
        found = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(_le|_be)?", name)
        if not found:
            return None
        order = ">" if found[2] == "_be" else "<"
        return cls(np.dtype(f"{order}{found[1][0]}{int(found[1][1:]) // 8}"))

    @property
    def size(self) -> int:
        """Bytes in one sample."""
        return 2 * self.part.itemsize

    @property
    def rail(self) -> float:
        """The least value that counts as full scale."""
        return rail(None if self.part.kind == "f" else 8 * self.part.itemsize)

    def decode(self, data: bytes | bytearray | memoryview) -> Complex:
        with np.errstate(over="ignore", invalid="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float32)
        if self.part.kind != "f":
            half = 2.0 ** (8 * self.part.itemsize - 1)
            if self.part.kind == "u":
                half -= 0.5
                parts -= np.float32(half)
            parts /= np.float32(half)
        return parts.view(np.complex64)


def rail(bits: int | None) -> float:
    """The least value that counts as full scale, in integers of this size or in floats."""
    return min(1 - 1.5 / 2 ** ((bits or 32) - 1), 0.9999)


def clipped_share(samples: Real | Complex, rail: float) -> float:
    """The share of values at full scale. Floats that go beyond it were not clipped there."""
    parts = samples.view(samples.real.dtype) if np.iscomplexobj(samples) else samples
    if not rail <= max(parts.max(), -parts.min()) <= 1:
        return 0.0
    return float(np.count_nonzero(np.abs(parts) >= rail) / parts.size)


def soft_edge(hz: Real, flat_to_hz: float, skirt_hz: float) -> Real:
    """A low-pass gain with a Gaussian skirt, which rings for only 5 / `skirt_hz` seconds."""
    return np.asarray(
        scipy.special.erfc((np.abs(hz) - flat_to_hz) * 5 / skirt_hz - 2.5) / 2, np.float32
    )


def quick_factor(most: float) -> int:
    """The greatest decimation, up to `most`, that keeps an FFT quick. It is at least 1."""
    return next(
        n for n in range(max(1, int(most)), 0, -1) if scipy.fft.next_fast_len(n, real=True) == n
    )


@dataclass(frozen=True)
class Channel:
    iq: Complex
    rate_hz: float
    centre_hz: float
    """From the centre of the capture."""
    half_width_hz: float

    @property
    def start_s(self) -> float:
        """The time of the first sample, from the first of those that were tuned."""
        return _OVERLAP / 2 / self.rate_hz

    @property
    def power(self) -> float:
        return float(np.mean(np.abs(self.iq) ** 2, dtype=np.float64))

    @property
    def ripple(self) -> float:
        """The envelope's scatter over its mean: 0 for FM, 0.52 for noise. Fading is left out."""
        size = max(1, min(round(0.02 * self.rate_hz), len(self.iq)))
        envelope = np.abs(self.iq[: len(self.iq) // size * size]).reshape(-1, size)
        mean = float(envelope.mean())
        return float(envelope.std(axis=1).mean()) / mean if mean else math.inf


def tune(iq: Complex, rate_hz: float, centre_hz: float, half_width_hz: float) -> Channel:
    """Shift, filter and decimate by overlap-save. A few milliseconds are lost at each end."""
    factor = max(1, int(rate_hz // CHANNEL_RATE_HZ))
    size, hop = _FRAME * factor, (_FRAME - _OVERLAP) * factor
    count = len(iq) // factor - _OVERLAP
    shift = round(centre_hz / rate_hz * size)
    bins = np.round(scipy.fft.fftfreq(_FRAME) * _FRAME).astype(int)
    gain = soft_edge(bins * rate_hz / size, half_width_hz, SKIRT_HZ) / factor
    if half_width_hz + SKIRT_HZ > rate_hz / factor / 2:
        gain, half_width_hz = np.full_like(gain, 1 / factor), rate_hz / factor / 2
    pieces = []
    for first in range(0, count * factor, _BATCH * hop):
        starts = np.arange(first, min(first + _BATCH * hop, count * factor), hop)
        frames = np.zeros((len(starts), size), np.complex64)
        for frame, start in zip(frames, starts, strict=True):
            frame[: len(iq) - start] = iq[start : start + size]
        spectra = scipy.fft.fft(frames, overwrite_x=True)[:, (bins + shift) % size] * gain
        spectra *= np.exp(-2j * np.pi * (shift * starts % size) / size)[:, None]
        pieces.append(scipy.fft.ifft(spectra)[:, _OVERLAP // 2 : -_OVERLAP // 2].ravel())
    narrow, centre_hz = np.concatenate(pieces)[:count], shift * rate_hz / size
    if abs(centre_hz) < half_width_hz + SKIRT_HZ:
        piece = round(_STEADY_S * rate_hz / factor)
        narrow = _rounded(narrow, centre_hz * factor / rate_hz, piece)
    return Channel(narrow, rate_hz / factor, centre_hz, half_width_hz)


def _rounded(iq: Complex, cycles_per_sample: float, piece: int) -> Complex:
    """FM lies on a circle. The SDR's DC spike moves it, and its mirror image makes it an ellipse.

    The mean would not do for the spike: with the carrier near the middle, the signal is in it.
    """
    if len(iq) < piece:
        return iq
    turning = np.exp(2j * np.pi * cycles_per_sample * np.arange(len(iq)))
    z = iq * turning
    squares = z * z / math.sqrt(np.mean(np.abs(z) ** 2) + 1e-30)
    if (fit := _fit_power(z, [z.real, z.imag, squares.real, squares.imag], piece)) is not None:
        image = complex(*fit[2:]) / math.sqrt(np.mean(np.abs(z) ** 2))
        if abs(image) < _GREATEST_IMAGE:
            z -= image * z.conj()
    if (fit := _fit_power(z, [z.real, z.imag], piece)) is not None:
        z -= complex(*fit)
    return np.asarray(z / turning, np.complex64)


def _fit_power(z: Complex, terms: list[Real], piece: int) -> Real | None:
    """Half the weight of each term in the power, or None if the arc is too short to tell."""
    power = z.real**2 + z.imag**2
    parts = np.stack([*terms, power])[:, : len(z) // piece * piece]
    parts = parts.reshape(len(parts), -1, piece)
    # The radius may fade, so each short piece has its own.
    parts = parts - parts.mean(axis=2, keepdims=True)
    moments = np.einsum("ipn,jpn->ij", parts, parts) / parts[0].size
    if np.linalg.eigvalsh(moments[:-1, :-1])[0] <= 0.02 * power.mean():
        return None
    return np.asarray(np.linalg.solve(moments[:-1, :-1], moments[:-1, -1]) / 2)


def frame_powers(samples: Real | Complex, window: Real, hop: int, size: int | None = None) -> Real:
    """The two-sided spectrum of each frame, lowest frequency first. A carrier reads its power."""
    frames = sliding_window_view(samples, len(window))[::hop] * (window / window.sum())
    powers = np.abs(scipy.fft.fft(frames, size, overwrite_x=True))
    powers *= powers
    return np.asarray(scipy.fft.fftshift(powers, axes=-1))


def frequencies(size: int, rate_hz: float) -> Real:
    """The frequencies of the bins of `frame_powers`."""
    return np.asarray(scipy.fft.fftshift(scipy.fft.fftfreq(size, 1 / rate_hz)))


def frame_size(rate_hz: float, step_hz: float) -> int:
    """The least power of two whose bins are no further apart than this."""
    return 1 << max(4, math.ceil(math.log2(rate_hz / step_hz)))


def strongest_signal(hz: Real, power: Real) -> tuple[float, float, int]:
    """The centre of the strongest band of `SIGNAL_WIDTH_HZ`, its summed bins, and their number."""
    width = min(len(hz), round(SIGNAL_WIDTH_HZ / (hz[1] - hz[0])))
    running = np.concatenate([[0], np.cumsum(power, dtype=np.float64)])
    first = int(np.argmax(running[width:] - running[:-width]))
    inside = slice(first, first + width)
    total = float(running[first + width] - running[first])
    return float(np.sum(hz[inside] * power[inside]) / total) if total else 0.0, total, width


def trace(
    iq: Complex, rate_hz: float, resolution_hz: float, *, hold_peak: bool
) -> tuple[Real, Real]:
    """Frequencies and powers, as a spectrum analyser with a Gaussian filter shows them."""
    half = math.ceil(trace_window_s(resolution_hz) * rate_hz / 2)
    window = np.exp(-((np.linspace(-4.5, 4.5, 2 * half + 1, dtype=np.float32)) ** 2) / 2)
    size = scipy.fft.next_fast_len(6 * half)
    powers = frame_powers(iq, window, max(1, half // 2), size)
    return frequencies(size, rate_hz), powers.max(axis=0) if hold_peak else powers.mean(axis=0)


def trace_window_s(resolution_hz: float) -> float:
    """Nine standard deviations of the Gaussian window with this 3 dB width."""
    return 9 * math.sqrt(math.log(2)) / (math.pi * resolution_hz)
