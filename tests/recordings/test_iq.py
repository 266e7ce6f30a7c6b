import numpy as np
import pytest
from scipy import fft
from support.waves import fm, fm_of, iq_noise, noise, sine

VOICE = (1000, 3000)
DEVIATIONS = ("peak_deviation_hz", "rms_deviation_hz", "tone_hz", "ctcss_hz", "ctcss_deviation_hz")


def band_limited(samples, low, high):
    hz = np.abs(fft.fftfreq(len(samples), 1 / 48000))
    return fft.ifft(fft.fft(samples) * ((hz >= low) & (hz <= high)))


@pytest.mark.parametrize(
    ("rate", "offset", "form"),
    [(24000, 30, "ci16"), (48000, -450, "cu8"), (250000, 61234, "cf32"), (2048000, -7e5, "ci8")],
)
def test_tone_and_ctcss(sent, rate, offset, form):
    (found,) = sent(fm(VOICE, (71.9, 500), offset=offset, rate=rate, seconds=0.7), rate, form)
    assert found["analogue_fm"]
    assert found["offset_hz"] == pytest.approx(offset, abs=0.5)
    assert found["peak_deviation_hz"] == pytest.approx(3500, rel=0.005)
    assert found["rms_deviation_hz"] == pytest.approx(np.hypot(3000, 500) / 2**0.5, rel=0.005)
    assert (found["tone_hz"], found["ctcss_hz"]) == pytest.approx((1000, 71.9), abs=0.02)
    assert found["ctcss_deviation_hz"] == pytest.approx(500, rel=0.005)
    assert found["level_dbfs"] == pytest.approx(-6.02, abs=0.1)
    assert found["sinad_db"] is None


def test_occupied_bandwidth_spans_the_bessel_lines(sent):
    # At an index of 3, the lines out to the fourth hold 99.6 % and to the third 96.1 %.
    assert sent(fm(VOICE))[0]["occupied_bandwidth_hz"] == pytest.approx(8000, abs=150)


def test_high_tones_count_in_the_peak(sent):
    # Two cosines, which peak together.
    assert sent(fm(VOICE, (9000, 400)))[0]["peak_deviation_hz"] == pytest.approx(3400, rel=0.005)


@pytest.mark.parametrize("at_s", [0.2, 0.74, 0.75, 0.76])
def test_a_short_peak_is_not_lost_between_blocks(sent, at_s):
    t = np.arange(72000) / 48000 - at_s
    deviation = (2000 + 3000 * np.exp(-((t / 0.002) ** 2))) * np.cos(2000 * np.pi * t)
    assert sent(fm_of(deviation))[0]["peak_deviation_hz"] == pytest.approx(5000, rel=0.005)


def test_a_noisy_wide_capture(sent):
    signal = fm(VOICE, offset=25000, rate=192000, seconds=0.5)
    (found,) = sent(signal + iq_noise(len(signal), 0.5 * (192000 / 10**7.5) ** 0.5), 192000)
    assert found["peak_deviation_hz"] == pytest.approx(3000, rel=0.03)
    assert found["offset_hz"] == pytest.approx(25000, abs=1)


@pytest.mark.parametrize("offset", [0, 700, 20000, 80000])
def test_a_dc_spike_and_silence_around(sent, offset):
    signal = fm(VOICE, offset=offset, amplitude=0.2, rate=240000, seconds=0.5)
    whole = np.concatenate([np.zeros(70000), signal, np.zeros(50000)])
    (found,) = sent(whole + 0.04 - 0.03j + iq_noise(len(whole), 0.004), 240000, "cu8")
    assert found["peak_deviation_hz"] == pytest.approx(3000, rel=0.01)
    assert found["offset_hz"] == pytest.approx(offset, abs=0.5)
    assert (found["start_s"], found["end_s"]) == pytest.approx((0.292, 0.792), abs=0.02)


@pytest.mark.parametrize("offset", [0, 12, 300])
def test_a_plain_carrier(sent, offset):
    (found,) = sent(fm(offset=offset) + iq_noise(48000, 0.001))
    assert found["offset_hz"] == pytest.approx(offset, abs=0.1)
    assert found["peak_deviation_hz"] < 10
    assert found["tone_hz"] is found["ctcss_hz"] is None


def test_transmissions_in_turn_and_at_once(sent):
    def over(tone, offset, start_s):
        signal = fm((tone, 2000), offset=offset, amplitude=0.3, rate=240000, seconds=0.5)
        return np.roll(np.pad(signal, (0, 240000)), round(start_s * 240000))

    whole = over(600, 10e3, 0.05) + over(1500, 35e3, 0.3) + over(900, 10e3, 0.9)
    found = sent(whole + iq_noise(len(whole), 0.003), 240000)
    assert [round(s["tone_hz"]) for s in found] == [600, 1500, 900]
    assert [s["peak_deviation_hz"] for s in found] == pytest.approx([2000] * 3, rel=0.02)


def test_a_recording_filtered_to_its_channel(sent):
    whole = np.pad(fm((1000, 1500)), 24000) + band_limited(iq_noise(96000, 0.02), 0, 6000)
    (found,) = sent(whole)
    assert found["tone_deviation_hz"] == pytest.approx(1500, rel=0.005)


def test_speech_has_a_deviation_and_ctcss_but_no_tone(sent):
    speech = band_limited(noise(96000, 2500), 300, 3000).real
    deviation = speech + sine(123, 400, 2)
    (found,) = sent(fm_of(deviation))
    assert found["tone_hz"] is None
    assert found["ctcss_hz"] == pytest.approx(123, abs=0.02)
    assert found["peak_deviation_hz"] == pytest.approx(np.abs(deviation).max(), rel=0.02)


def four_level_fsk(seconds=2):
    symbols = np.random.default_rng(1).choice([-1944, -648, 648, 1944], 4800 * seconds)
    return fm_of(band_limited(np.repeat(symbols, 10), 0, 2880).real)


@pytest.mark.parametrize(
    ("signal", "why"),
    [
        (four_level_fsk(), "4800 symbols"),
        (four_level_fsk() * (np.arange(96000) % 2880 < 1320), "bursts"),
        (fm(offset=2000) * (1 + sine(1000, 0.8)), "envelope"),
        (band_limited(iq_noise(48000, 0.3), 0, 3000), "envelope"),
    ],
    ids=["4FSK", "TDMA", "AM", "noise"],
)
def test_what_is_not_analogue_fm_is_said_and_not_measured(sent, signal, why):
    (found,) = sent(signal + iq_noise(len(signal), 0.003))
    assert found["analogue_fm"] is False
    assert why in found["notes"][0]
    assert [found[key] for key in DEVIATIONS] == [None] * len(DEVIATIONS)


@pytest.mark.parametrize("rms", [0, 0.01])
def test_noise_and_a_spike_are_no_transmission(sent, rms):
    assert sent(0.03 + iq_noise(240000, rms), 240000, "cu8") == []


def test_clipping_is_reported(sent):
    assert sent(fm(VOICE, offset=900, amplitude=1.1), form="cu8")[0]["clipped"]
    assert not sent(fm(VOICE, offset=900, amplitude=0.97), form="cu8")[0]["clipped"]
    assert not sent(fm(VOICE, offset=900, amplitude=1))[0]["clipped"]
    assert not sent(fm(VOICE, offset=900, amplitude=300))[0]["clipped"]


def test_fading_is_not_taken_for_a_dc_spike(sent):
    (found,) = sent(fm(VOICE, seconds=3) * 10 ** (sine(0.7, 0.5, 3) - 0.5))
    assert found["peak_deviation_hz"] == pytest.approx(3000, rel=0.005)


def test_two_tones_or_a_buzz_are_fm_with_no_tone(sent):
    buzz = [(120 * order, 150) for order in range(3, 25)]
    for tones in ([(697, 1500), (1209, 1500)], buzz):
        (found,) = sent(fm(*tones))
        assert found["analogue_fm"]
        assert found["tone_hz"] is None
