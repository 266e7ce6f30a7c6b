"""The weighting filters against ITU-T O.41's tables: Hz, nominal dB and tolerance."""

import numpy as np
import pytest

from pytest_fmradio.dsp import audio, filters

O_41 = {
    "psophometric": [
        (50, -63.0, 2), (100, -41.0, 2), (200, -21.0, 2), (300, -10.6, 1), (400, -6.3, 1),
        (500, -3.6, 1), (600, -2.0, 1), (700, -0.9, 1), (800, 0.0, 0), (900, 0.6, 1),
        (1000, 1.0, 1), (1200, 0.0, 1), (1400, -0.9, 1), (1600, -1.7, 1), (1800, -2.4, 1),
        (2000, -3.0, 1), (2500, -4.2, 1), (3000, -5.6, 1), (3500, -8.5, 2), (4000, -15.0, 3),
        (4500, -25.0, 3), (5000, -36.0, 3),
    ],
    "c-message": [
        (60, -55.7, 2), (100, -42.5, 2), (200, -25.1, 2), (300, -16.3, 2), (400, -11.2, 1),
        (500, -7.7, 1), (600, -5.0, 1), (700, -2.8, 1), (800, -1.3, 1), (900, -0.3, 1),
        (1000, 0.0, 0), (1200, -0.4, 1), (1300, -0.7, 1), (1500, -1.2, 1), (1800, -1.3, 1),
        (2000, -1.1, 1), (2500, -1.1, 1), (2800, -2.0, 1), (3000, -3.0, 1), (3300, -5.1, 2),
        (3500, -7.1, 2), (4000, -14.6, 3), (4500, -22.3, 3), (5000, -28.7, 3),
    ],
}  # fmt: skip
AT_THE_REFERENCE_DB = 0.05


def tone(hz, rate_hz, seconds=0.25):
    return np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(round(rate_hz * seconds)) / rate_hz + 1)


@pytest.mark.parametrize("name", O_41)
def test_the_response_is_inside_the_tolerances(name):
    hz, nominal, tolerance = np.array(O_41[name]).T
    db = 20 * np.log10(filters.weighting(name, hz))
    assert np.all(np.abs(db - nominal) <= np.maximum(tolerance, AT_THE_REFERENCE_DB))


@pytest.mark.parametrize("rate_hz", [16000, 44100, 48000])
@pytest.mark.parametrize("name", O_41)
def test_measured_tones_are_inside_the_tolerances(name, rate_hz):
    for hz, nominal, tolerance in O_41[name]:
        db = 20 * np.log10(audio.level(tone(hz, rate_hz, 1), rate_hz, weighting=name))
        assert db == pytest.approx(nominal, abs=tolerance or AT_THE_REFERENCE_DB), hz


@pytest.mark.parametrize("name", O_41)
def test_so_are_tones_that_do_not_fit_the_record_a_whole_number_of_times(name):
    for hz, nominal, tolerance in O_41[name]:
        samples = tone(hz, 48000, 0.2537)
        level = audio.level(samples, 48000, weighting=name, window=audio.taper(len(samples)))
        db = 20 * np.log10(level)
        assert db == pytest.approx(nominal, abs=tolerance or AT_THE_REFERENCE_DB), hz


@pytest.mark.parametrize(("name", "gain_db"), [("psophometric", 11.6), ("c-message", 16.3)])
def test_sinad_weights_the_tone_and_the_noise(name, gain_db):
    samples = tone(1000, 48000, 1) + 0.1 * tone(300, 48000, 1)
    assert audio.sinad_db(samples, 48000, 1000, weighting=name) == pytest.approx(
        20 + gain_db, abs=0.05
    )
