"""One transmission, sample by sample: its rise and fall, and its signalling."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_fmradio.dsp.signalling import dcs, dtmf
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.simulation.radio.parts import TransmitterParts
from pytest_fmradio.simulation.signals import Emission

TONE_BURST = ""
"""Stands where the digits would."""

# The encoder's filter lets no change come quicker than this.
_BLEND_S = 0.002
_TABLE = 2048


@dataclass(frozen=True)
class Transmission:
    """A transmission, as it would go on if nothing changed. Times are on the radio's clock."""

    parts: TransmitterParts
    steady: Emission
    pressed_s: float
    released_s: float
    ctcss_hz: float | None
    code: str | None
    calls: tuple[tuple[float, str], ...]
    """When each string of digits, or tone burst, was asked for."""

    @property
    def falls_s(self) -> float:
        """When the power starts to fall."""
        parts = self.parts
        tail_s = parts.turn_off_code if self.code else parts.reverse_burst * bool(self.ctcss_hz)
        timed_out_s = self.pressed_s + (math.inf if parts.time_out is None else parts.time_out)
        return min(self.released_s + tail_s + parts.key_down_delay, timed_out_s)

    def carrier(self, times_s: Real) -> tuple[Real, Real]:
        """The amplitude as a share of the steady one, and the synthesiser's error in Hz."""
        parts = self.parts
        up_s = times_s - self.pressed_s - parts.key_up_delay
        fallen = _rise(times_s - self.falls_s, parts.ramp_down)
        error_hz = parts.lock_error * np.exp(-np.clip(up_s / parts.lock_time, 0, 50))
        return _rise(up_s, parts.ramp) * (1 - fallen), error_hz + parts.unlock_error * fallen

    def deviation_hz(self, times_s: Real, rate_hz: float) -> Real:
        """A call takes the microphone's place while it lasts."""
        steady = self.steady
        voice = np.zeros(len(times_s))
        if np.abs(steady.harmonics_hz).max() > 1e-3:
            period = np.fft.irfft(np.append(0, steady.harmonics_hz), _TABLE) * (_TABLE / 2)
            turns = times_s * steady.tone_hz % 1 * _TABLE
            voice = np.interp(turns, np.arange(_TABLE + 1), np.append(period, period[0]))
        for at_s, digits in self.calls:
            call, first = self._call(digits, rate_hz), round((at_s - times_s[0]) * rate_hz)
            low, high = max(first, 0), min(first + len(call), len(voice))
            if low < high:
                voice[low:high] = call[low - first : high - first]
        hum = steady.low_tones[0]
        voice += hum.deviation_hz * _sine(hum.frequency_hz * times_s)
        return np.asarray(voice + self._under_the_voice(times_s, rate_hz))

    def _call(self, digits: str, rate_hz: float) -> Real:
        parts = self.parts
        if digits == TONE_BURST:
            size = parts.tone_burst, parts.tone_burst_deviation
            return dtmf.burst_waveform(rate_hz, *size, frequency_hz=parts.tone_burst_frequency)
        return dtmf.waveform(
            digits,
            rate_hz,
            parts.dtmf_deviation,
            digit_s=parts.dtmf_digit,
            pause_s=parts.dtmf_pause,
            twist_db=parts.dtmf_twist,
            error=parts.dtmf_error / 100,
        )

    def _under_the_voice(self, times_s: Real, rate_hz: float) -> Real | float:
        parts, since_s = self.parts, times_s - self.pressed_s
        ending = _rise(times_s - self.released_s + _BLEND_S / 2, _BLEND_S)
        if self.code:
            bit_rate_hz = dcs.BIT_RATE_HZ * (1 + parts.dcs_error / 100)
            word = dcs.waveform(
                parts.code_for(self.code[:3]),
                rate_hz,
                len(times_s) / rate_hz,
                inverted=self.code.endswith("I") != parts.dcs_inverted,
                bit_rate_hz=bit_rate_hz,
                start_s=float(since_s[0]),
            )
            if parts.turn_off_code and ending.any():
                word += ending * (_sine(bit_rate_hz * (times_s - self.released_s)) - word)
            return parts.dcs_deviation * word
        if self.ctcss_hz:
            step = parts.reverse_burst_phase / 360 * bool(parts.reverse_burst)
            turns = parts.tone_for(self.ctcss_hz) * (1 + parts.ctcss_error / 100) * since_s
            return parts.ctcss_deviation * _sine(turns + step * ending)
        return 0.0


def _rise(since_s: Real, seconds: float) -> Real:
    return np.asarray(np.clip(since_s / max(seconds, 1e-9), 0, 1))


def _sine(turns: Real) -> Real:
    return np.asarray(np.sin(((turns - np.floor(turns)) * (2 * np.pi)).astype(np.float32)))
