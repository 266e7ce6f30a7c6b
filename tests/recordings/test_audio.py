import numpy as np
import pytest
from support.waves import noise, sine


def test_matlabs_published_example(analyze, wav):
    n = np.arange(320)
    path = wav(np.cos(np.pi * n / 4) + 0.025 * np.sin(np.pi * n / 2), 8000, "DOUBLE")
    (found,) = analyze(path)["segments"]
    assert round(found["sinad_db"], 2) == 32.04
    assert found["distortion_percent"] == pytest.approx(2.5, abs=0.01)
    assert not found["clipped"]
    assert found["offset_hz"] is found["ctcss_hz"] is None


@pytest.mark.parametrize("sinad_db", [3, 12, 20, 60])
def test_sinad_with_a_clock_that_is_off(analyze, wav, sinad_db):
    tone = sine(1003.7, 0.2, 2.5)
    rest = noise(len(tone), 0.2 / 2**0.5 / (10 ** (sinad_db / 10) - 1) ** 0.5)
    (found,) = analyze(wav(tone + rest + 0.05))["segments"]
    assert found["sinad_db"] == pytest.approx(sinad_db, abs=0.1)
    assert found["tone_hz"] == pytest.approx(1003.7, abs=0.02)


@pytest.mark.parametrize("mains_hz", [50.1, 59.9])
def test_hum_stronger_than_the_tone(analyze, wav, mains_hz):
    path = wav(
        sine(mains_hz, 0.5) + sine(3 * mains_hz, 0.2) + sine(7 * mains_hz, 0.1) + sine(1000, 0.05)
    )
    (found,) = analyze(path)["segments"]
    assert found["tone_hz"] == pytest.approx(1000, abs=0.05)
    assert found["sinad_db"] == pytest.approx(10 * np.log10(1 + 0.05**2 / 0.30), abs=0.01)
    assert "stronger than the tone" in found["notes"][0]


def test_a_filter_takes_the_hum_out(analyze, wav):
    path = wav(sine(50.4, 0.5) + sine(1000, 0.05) + sine(2000, 0.0005), subtype="FLOAT")
    assert analyze(path, "--band", 300, "3 kHz")["segments"][0]["sinad_db"] == pytest.approx(
        40, abs=0.1
    )


def test_psophometric_weighting(analyze, wav):
    path = wav(sine(1000) + sine(3000, 0.005))
    (found,) = analyze(path, "--weighting", "psophometric")["segments"]
    # O.41 has +1.0 dB at 1 kHz and -5.6 dB at 3 kHz.
    assert found["sinad_db"] == pytest.approx(46.6, abs=0.05)
    assert found["distortion_percent"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("pause_s", [0.004, 0.53])
@pytest.mark.parametrize("pause_rms", [0, 1e-4, 0.25])
def test_silence_or_loud_noise_before_and_after(analyze, wav, pause_s, pause_rms):
    pause = noise(round(pause_s * 48000), pause_rms)
    tone = sine(1000, 0.2) + sine(2000, 0.002)
    (found,) = analyze(wav(np.concatenate([pause, tone, pause])))["segments"]
    assert found["sinad_db"] == pytest.approx(40, abs=0.05)
    assert found["level_dbfs"] == pytest.approx(20 * np.log10(0.2), abs=0.02)
    assert (found["start_s"], found["end_s"]) == pytest.approx((pause_s, pause_s + 1), abs=0.11)


def test_each_tone_is_a_segment(analyze, wav):
    path = wav(np.concatenate([sine(400), sine(1000), sine(1000, 0.1)]))
    assert [round(s["tone_hz"]) for s in analyze(path)["segments"]] == [400, 1000, 1000]
    assert [round(s["tone_hz"]) for s in analyze(path, "--tone", 400)["segments"]] == [400]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT", "ULAW"])
def test_clipping_is_reported(analyze, wav, subtype):
    (found,) = analyze(wav(np.clip(sine(997, 1.2), -1, 1), subtype=subtype))["segments"]
    assert found["clipped"]
    assert not analyze(wav(sine(997, 0.9), subtype=subtype))["segments"][0]["clipped"]


def test_noise_has_a_level_and_no_tone(analyze, wav):
    (found,) = analyze(wav(noise(96000, 0.1)))["segments"]
    assert found["tone_hz"] is found["sinad_db"] is None
    assert found["level_dbfs"] == pytest.approx(-17, abs=0.1)


def test_silence_has_no_segments(analyze, wav):
    assert analyze(wav(np.zeros(48000)))["segments"] == []


def test_the_loudest_channel_unless_one_is_named(analyze, wav):
    path = wav(np.stack([sine(400, 0.1), sine(1000)], axis=1))
    assert analyze(path)["segments"][0]["tone_hz"] == pytest.approx(1000)
    assert analyze(path, "--channel", 1)["segments"][0]["tone_hz"] == pytest.approx(400)


@pytest.mark.parametrize(
    ("lines", "tone_hz"),
    [
        ({50: 0.5, 300: 0.1}, 300),
        ({60: 0.5, 400: 0.1}, 400),
        ({50: 0.8, 1000: 0.008}, 1000),
        ({100: 0.5, 300: 0.005}, 100),
        ({88.5: 0.5, 354: 0.005}, 88.5),
    ],
)
def test_which_line_is_the_tone(analyze, wav, lines, tone_hz):
    path = wav(sum(sine(*line) for line in lines.items()) + noise(48000, 1e-4))
    assert analyze(path)["segments"][0]["tone_hz"] == pytest.approx(tone_hz, abs=0.1)


@pytest.mark.parametrize(("spur", "named"), [(1730, True), (3200, True), (400, False)])
def test_a_weaker_line_that_may_be_the_tone_is_named(analyze, wav, spur, named):
    path = wav(sine(spur, 0.4) + sine(800, 0.1) + noise(48000, 0.003))
    assert ("--tone 800" in " ".join(analyze(path)["segments"][0]["notes"])) == named


@pytest.mark.parametrize("hz", [100, 997, 1000])
@pytest.mark.parametrize(("low", "high"), [(-0.3, 0.3), (-1, 0.35)])
def test_clipping_below_full_scale(analyze, wav, hz, low, high):
    (found,) = analyze(wav(np.clip(sine(hz, 0.45), low, high)))["segments"]
    assert found["clipped"]
    assert "flat tops" in found["notes"][0]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "ULAW", "FLOAT"])
def test_a_sine_wave_has_no_flat_tops(analyze, wav, subtype):
    for hz, amplitude in ((50, 0.8), (300, 0.05), (1000, 0.3), (6000, 0.7)):
        assert not analyze(wav(sine(hz, amplitude), subtype=subtype))["segments"][0]["clipped"]
