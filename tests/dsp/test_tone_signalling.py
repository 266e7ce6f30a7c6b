import math
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from support.waves import noise, sine, speech, times

from pytest_fmradio.dsp.signalling import ctcss, dtmf

RATE = 8000
KEYS = "0123456789ABCD*#"
# ITU-T Q.23.
PAIRS = {
    key: (low, high)
    for row, low in zip(["123A", "456B", "789C", "*0#D"], [697, 770, 852, 941], strict=True)
    for key, high in zip(row, [1209, 1336, 1477, 1633], strict=True)
}


def needs(program):
    missing = not (shutil.which(program) or os.environ.get("CI"))
    return pytest.mark.skipif(missing, reason=f"needs {program}")


def keys(digits):
    return "".join(digit.key for digit in digits)


@pytest.mark.parametrize("tone", [67.0, 131.8, 254.1])
@pytest.mark.parametrize(("step", "seconds"), [(120, 0.18), (-120, 0.08), (180, 0.15), (60, 0.3)])
def test_reverse_burst(tone, step, seconds):
    t = times(0.9 + seconds, RATE)
    sent = 500 * np.sin(2 * np.pi * tone * t + np.radians(step) * (t >= 0.9))
    made = ctcss.waveform(tone, RATE, 0.9, 500, burst_s=seconds, step_deg=step)
    assert made == pytest.approx(sent, abs=1e-6)
    heard = sent + speech(0.9 + seconds, 3000, RATE) + noise(len(t), 150) + 700
    found = ctcss.reverse_burst(heard, RATE, tone * 1.005)
    assert math.remainder(found.step_deg - step, 360) == pytest.approx(0, abs=4)
    assert (found.start_s, found.seconds) == pytest.approx((0.9, seconds), abs=0.004)
    assert found.deviation_hz == pytest.approx(500, rel=0.06)


@pytest.mark.parametrize("tone", [67.0, 131.8, 254.1])
def test_other_endings_are_no_reverse_burst(tone):
    for ending in (np.zeros(0), np.zeros(1600), sine(55, 500, 0.2, RATE), noise(1600, 2000)):
        sent = np.concatenate([sine(tone, 500, 1, RATE), ending])
        assert ctcss.reverse_burst(sent + noise(len(sent), 100), RATE, tone) is None
    assert ctcss.reverse_burst(np.zeros(RATE), RATE, tone) is None


@pytest.mark.parametrize("rate", [8000, 44100])
@pytest.mark.parametrize(
    ("twist", "error", "seconds"), [(0, 0, 0.04), (6, 0.02, 0.1), (-9, -0.03, 0.07)]
)
def test_each_digit_is_measured(rate, twist, error, seconds):
    sent = dtmf.waveform(
        KEYS, rate, 3000, digit_s=seconds, pause_s=0.04, twist_db=twist, error=error
    )
    found = dtmf.decode(sent + noise(len(sent), 60) + sine(88.5, 500, len(sent) / rate, rate), rate)
    assert keys(found) == KEYS
    for index, digit in enumerate(found):
        pair = [hz * (1 + error) for hz in PAIRS[digit.key]]
        assert [digit.low_hz, digit.high_hz] == pytest.approx(pair, abs=1)
        assert digit.twist_db == pytest.approx(twist, abs=0.3)
        assert digit.deviation_hz == pytest.approx(3000, rel=0.02)
        assert digit.start_s == pytest.approx(index * (seconds + 0.04), abs=0.002)
        assert digit.seconds == pytest.approx(seconds - 0.001, abs=0.002)


def test_repeated_digits_and_digits_with_no_pause():
    assert keys(dtmf.decode(dtmf.waveform("1100", RATE, pause_s=0.025), RATE)) == "1100"
    assert keys(dtmf.decode(dtmf.waveform("12569", RATE, pause_s=0), RATE)) == "12569"


def test_a_digit_in_noise_is_one_digit():
    sent = dtmf.waveform("55", RATE, digit_s=1.0)
    assert keys(dtmf.decode(sent + noise(len(sent), 0.2), RATE)) == "55"


def test_nothing_else_is_a_digit_or_a_burst():
    others = [speech(2, 1, RATE, seed) for seed in range(10)]
    others += [sine(hz, 1, 0.3, RATE) for hz in (697, 1000, 1336, 1633, 1800)]
    others += [sum(sine(210 * n, size, 0.2, RATE) for n, size in {3: 0.3, 4: 1, 7: 0.7}.items())]
    others += [noise(RATE, 1), np.zeros(RATE), np.zeros(3), dtmf.waveform("1", RATE, error=-0.05)]
    assert [dtmf.listen(each, RATE) for each in others] == [([], [])] * len(others)


def test_an_unknown_key_is_refused():
    with pytest.raises(ValueError, match="'E' is not a DTMF key"):
        dtmf.waveform("1E", RATE)


def test_tone_burst():
    sent = np.pad(dtmf.burst_waveform(RATE, 0.45, 3500, frequency_hz=1762), 1000)
    (found,) = dtmf.bursts(sent + noise(len(sent), 200), RATE)
    assert (found.start_s, found.seconds) == pytest.approx((0.125, 0.45), abs=0.002)
    assert found.frequency_hz == pytest.approx(1762, abs=0.1)
    assert found.deviation_hz == pytest.approx(3500, rel=0.01)


@needs("multimon-ng")
def test_multimon_decodes_our_digits():
    samples = (20000 * dtmf.waveform(KEYS, 22050)).astype("<i2").tobytes()
    command = ["multimon-ng", "-q", "-a", "DTMF", "-t", "raw", "-"]
    said = subprocess.run(command, input=samples, capture_output=True, check=True).stdout.decode()
    assert "".join(re.findall(r"DTMF: (.)", said)) == KEYS


@needs("sox")
def test_we_decode_the_digits_of_sox():
    made = b""
    for key in KEYS:
        low, high = PAIRS[key]
        command = (
            f"sox -n -r 16000 -t f32 -c 1 - synth 0.08 sine {low} sine {high} "
            "remix 1v0.2,2v0.4 pad 0 0.05"
        )
        made += subprocess.run(command.split(), capture_output=True, check=True).stdout
    found = dtmf.decode(np.frombuffer(made, np.float32), 16000)
    assert keys(found) == KEYS
    for digit in found:
        assert (digit.low_hz, digit.high_hz) == pytest.approx(PAIRS[digit.key], abs=0.2)
        assert digit.twist_db == pytest.approx(6.02, abs=0.1)
        assert digit.seconds == pytest.approx(0.08, abs=0.002)
