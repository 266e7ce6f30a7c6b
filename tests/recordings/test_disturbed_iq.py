"""What is not modulation stays out of the deviation, and what is modulation stays in."""

import numpy as np
import pytest
from support.waves import fm, fm_of, iq_noise, sine, times

RATE = 48000
T = times(1, RATE)
TONE = 1800 * np.cos(2 * np.pi * 1250 * T)


@pytest.fixture
def strongest(sent):
    def strongest(signal, rate=RATE):
        found = sent(signal + iq_noise(len(signal), 0.001) * (signal != 0), rate)
        found = max(found, key=lambda segment: segment["level_dbfs"] or -200)
        return found | {"said": " ".join(found["notes"])}

    return strongest


def keyed(deviation):
    return np.pad(fm_of(deviation + 2500), 6000) + iq_noise(len(deviation) + 12000, 0.001, 1)


@pytest.mark.parametrize("hum_hz", [60, 119.9, 240.5])
def test_hum_is_not_ctcss(strongest, hum_hz):
    found = strongest(fm((hum_hz, 140), (1000, 2000), offset=900))
    assert found["ctcss_hz"] is None
    assert "mains hum" in found["said"]


@pytest.mark.parametrize(("tone_hz", "hum"), [(94.8, (120, 600)), (131.8, (100, 450))])
def test_ctcss_is_found_under_stronger_hum(strongest, tone_hz, hum):
    found = strongest(fm((tone_hz, 380), hum, offset=900))
    assert (found["ctcss_hz"], found["ctcss_deviation_hz"]) == pytest.approx((tone_hz, 380), 0.003)
    assert f"{hum[1]} Hz" in found["said"]


@pytest.mark.parametrize(("tone_hz", "doubted"), [(100, True), (179.9, True), (118.8, False)])
def test_a_tone_that_hum_could_make_is_given_with_a_warning(strongest, tone_hz, doubted):
    found = strongest(fm((tone_hz, 600), offset=900))
    assert found["ctcss_hz"] == pytest.approx(tone_hz, abs=0.02)
    assert ("hum" in found["said"]) == doubted


@pytest.mark.parametrize(("rate", "lost"), [(48000, 5), (96000, 333), (250000, 41), (1024000, 999)])
def test_lost_samples(strongest, rate, lost):
    whole = fm((1250, 1800), (110.9, 400), offset=rate / 9.3, rate=rate)
    found = strongest(np.delete(whole, slice(rate // 3, rate // 3 + lost)), rate)
    assert found["peak_deviation_hz"] == pytest.approx(2200, rel=0.02)
    assert found["tone_deviation_hz"] == pytest.approx(1800, rel=0.005)
    assert found["ctcss_deviation_hz"] == pytest.approx(400, rel=0.01)
    assert "once, at 0.33 s" in found["said"]


def test_zeros_in_place_of_lost_samples(strongest):
    signal = fm_of(TONE + 3100)
    signal[20000:20070] = 0
    assert strongest(signal)["peak_deviation_hz"] == pytest.approx(1800, rel=0.03)


BRIEF = {
    "a cycle": lambda t: np.sin(2 * np.pi * 2000 * t) * (np.abs(t) < 1 / 4000),
    "half a cycle": lambda t: np.cos(2 * np.pi * 3000 * t) * (np.abs(t) < 1 / 12000),
    "a thump": lambda t: np.exp(-((t / 0.004) ** 2)),
    "a square pulse": lambda t: 1.0 * (np.abs(t) < 0.0005),
}


@pytest.mark.parametrize("shape", BRIEF)
@pytest.mark.parametrize("beside", ["nothing", "a gap", "a neighbour"])
def test_a_brief_overdeviation_is_no_glitch(strongest, shape, beside):
    deviation = 6000 * BRIEF[shape](T - 0.4) + sine(88.5, 100)
    signal = fm_of(deviation + 2000)
    if beside == "a gap":
        signal = np.delete(signal, slice(19300, 19311))
    if beside == "a neighbour":
        signal += fm((900, 1500), offset=14500, amplitude=0.02)
    found = strongest(signal)
    # The audio filter takes the corners off the shortest.
    assert found["peak_deviation_hz"] > (3300 if shape == "half a cycle" else 5200)
    # A perfectly square edge, beating with a neighbour, does click as a gap does.
    if (shape, beside) != ("a square pulse", "a neighbour"):
        assert ("samples are lost" in found["said"]) == (beside == "a gap")


@pytest.mark.parametrize(
    "others",
    [[(12500, 6)], [(-12500, 30)], [(12500, 15), (-12500, 22)], [(15000, 12)], [(20000, 28)]],
)
def test_neighbours(strongest, others):
    signal = fm((1250, 1800), (203.5, 350), offset=-21000, rate=192000)
    for away, down_db in others:
        signal += fm((600, 2000), offset=away - 21000, rate=192000) / 10 ** (down_db / 20)
    found = strongest(signal, 192000)
    assert found["peak_deviation_hz"] == pytest.approx(2150, rel=0.02)
    assert found["offset_hz"] == pytest.approx(-21000, abs=1)
    assert found["occupied_bandwidth_hz"] < 7000
    assert found["said"].count("A neighbour") == len(others)


@pytest.mark.parametrize("tone", [(12500, 300), (300, 7500), (4500, 4500)])
def test_a_signals_own_sidebands_are_no_neighbours(strongest, tone):
    found = strongest(fm(tone, offset=30000, rate=192000), 192000)
    assert found["peak_deviation_hz"] == pytest.approx(tone[1], rel=0.02, abs=40)
    assert "neighbour" not in found["said"]


@pytest.mark.parametrize(("swing", "tau_s"), [(-3000, 0.025), (6000, 0.008), (900, 0.06)])
@pytest.mark.parametrize(("end", "time"), [("key-up", T), ("key-down", 1 - T)])
def test_a_carrier_that_settles(strongest, swing, tau_s, end, time):
    found = strongest(keyed(TONE + sine(141.3, 300) + swing * np.exp(-time / tau_s)))
    assert found["peak_deviation_hz"] == pytest.approx(2100, rel=0.02)
    assert found["offset_hz"] == pytest.approx(2500, abs=2)
    assert end in found["said"]


@pytest.mark.parametrize(("hz", "swing"), [(1250, 3000), (400, 3000), (150, 0)])
def test_overdeviation_at_key_up_counts(strongest, hz, swing):
    wave = np.where(T < 0.06, 5200, 1800) * np.sin(2 * np.pi * hz * T)
    found = strongest(keyed(wave + swing * np.exp(-T / 0.02)))
    assert found["peak_deviation_hz"] > 0.98 * 5200


@pytest.mark.parametrize(("offset", "down_db"), [(1500, 25), (-4000, 30), (7000, 38), (10500, 28)])
def test_the_sdrs_mirror_image(strongest, offset, down_db):
    signal = fm((1250, 2400), offset=offset, rate=96000)
    signal += np.exp(0.7j) * signal.conj() / 10 ** (down_db / 20) + 0.02
    assert strongest(signal, 96000)["peak_deviation_hz"] == pytest.approx(2400, rel=0.01)


def test_ctcss_that_is_far_too_strong(strongest):
    found = strongest(fm((800, 1200), (167.9, 2100), offset=900))
    keys = "tone_hz", "tone_deviation_hz", "ctcss_hz", "ctcss_deviation_hz"
    assert [found[key] for key in keys] == pytest.approx([800, 1200, 167.9, 2100], rel=0.002)
    assert strongest(fm((167.9, 2100), offset=900))["ctcss_hz"] == pytest.approx(167.9, abs=0.02)
    alone = strongest(fm((220, 3000), offset=900))
    assert (round(alone["tone_hz"]), alone["ctcss_hz"]) == (220, None)


@pytest.mark.parametrize("seconds", [0.5, 0.7, 1.2])
@pytest.mark.parametrize(("tone_hz", "degrees", "burst_s"), [(71.9, 120, 0.18), (225.7, 180, 0.15)])
def test_a_reverse_burst(strongest, seconds, tone_hz, degrees, burst_s):
    t = times(seconds, RATE)
    phase = 2 * np.pi * tone_hz * t + np.radians(degrees) * (t > seconds - burst_s)
    found = strongest(keyed(650 * np.sin(phase)))
    assert found["ctcss_hz"] == pytest.approx(tone_hz, abs=0.1)
    assert found["ctcss_deviation_hz"] == pytest.approx(650, rel=0.01)


@pytest.mark.parametrize(("baud", "tones"), [(1200, (1200, 2200)), (2400, (1200, 2400))])
def test_data_in_audio_tones_is_analogue_fm(strongest, baud, tones):
    hz = np.repeat(np.random.default_rng(2).choice(tones, baud), RATE // baud)
    found = strongest(fm_of(2400 * np.sin(2 * np.pi * np.cumsum(hz) / RATE) + 700))
    assert found["peak_deviation_hz"] == pytest.approx(2400, rel=0.08)


def test_iq_that_was_clipped_below_full_scale(strongest):
    signal = fm((1250, 1800), offset=3100, amplitude=0.4).view(float).clip(-0.3, 0.3).view(complex)
    assert strongest(signal)["clipped"]
