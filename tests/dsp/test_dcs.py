import numpy as np
import pytest
from scipy import signal
from support.breadth import THOROUGH
from support.waves import noise, nrz, sine, speech

from pytest_fmradio.dsp.signalling import dcs, golay
from pytest_fmradio.inputs.signalling import CTCSS_TONES_HZ, DCS_CODES

RATE = 8000
EVERY_CODE = [f"{number:03o}" for number in range(512)]
# The word, its bits as sent, the codes of the same signal, and those of its inverse.
PUBLISHED = {
    "023": (0x763813, "11001000000111000110111", "023 340 766", "047 375 707"),
    "025": (0x6B7815, "10101000000111101101011", "025", "176 244 417"),
    "026": (0x65D816, "01101000000110111010011", "026 566", "237 464 642 772"),
    "754": (0x20F9EC, "00110111100111110000010", "076 203 754", "060 116 737"),
}
BITS = PUBLISHED["023"][1]


def decode(hz):
    return dcs.decode(hz, RATE, DCS_CODES)


def coupled(hz, corner, order=1):
    return signal.lfilter(*signal.butter(order, corner, "high", fs=RATE), hz)[RATE // 2 :]


@pytest.mark.parametrize("code", PUBLISHED)
def test_published_words_and_aliases(code):
    word, bits, same, inverse = PUBLISHED[code]
    assert golay.word(code) == word
    middles = dcs.waveform(code, 1344, 23 / 134.4, 500)[5::10]
    assert list(middles) == [500 if bit == "1" else -500 for bit in bits]
    found = dcs.decode(nrz(bits, 0.5, 500, RATE), RATE, EVERY_CODE)
    assert set(found.codes) == {f"{c}N" for c in same.split()} | {f"{c}I" for c in inverse.split()}


@pytest.mark.parametrize("code", ["23", "089", "023N", ""])
def test_a_code_is_three_octal_digits(code):
    with pytest.raises(ValueError, match="three octal digits"):
        golay.word(code)


def test_the_waveform_stays_under_the_voice_band_and_joins_up():
    for code in DCS_CODES:
        wave = dcs.waveform(code, 2688, 23 / 134.4)
        power = np.abs(np.fft.fft(wave)) ** 2
        assert power[np.abs(np.fft.fftfreq(len(wave), 1 / 2688)) > 300].sum() < 0.01 * power.sum()
    later = dcs.waveform("023", RATE, 0.1, start_s=0.3)
    assert later == pytest.approx(dcs.waveform("023", RATE, 0.4)[2400:])


@pytest.mark.parametrize("letter", "NI")
def test_every_code_comes_back_under_speech_and_noise(letter):
    assert len(DCS_CODES) == 104
    voices = [speech(0.6, 4000, RATE, seed) for seed in range(8)]
    for seed, code in enumerate(DCS_CODES):
        if not THOROUGH and letter != "NI"[seed % 2]:
            continue  # Each code is tried one way up.
        sent = dcs.waveform(code, RATE, 0.6, 500, inverted=letter == "I", start_s=seed / 77)
        found = decode(sent + voices[seed % 8] + noise(len(sent), 400, seed) - 900)
        assert [name for name in found.codes if letter in name] == [code + letter]
        assert len(found.codes) == 2
        assert found.deviation_hz == pytest.approx(500, rel=0.08)
        assert found.bit_rate_hz == pytest.approx(134.4, rel=0.003)
        assert found.turn_off is None


@pytest.mark.parametrize(("corner", "order"), [(0.01, 1), (3, 1), (10, 1), (30, 1), (5, 2)])
@pytest.mark.parametrize("bit_rate", [129.0, 134.4, 134.9, 140.0])
def test_droop_and_a_wrong_bit_rate(corner, order, bit_rate):
    found = decode(coupled(nrz(BITS, 1.5, 600, RATE, bit_rate), corner, order) + 2000)
    assert found.codes == ("023N", "047I")
    assert found.bit_rate_hz == pytest.approx(bit_rate, abs=0.03)
    assert found.deviation_hz == pytest.approx(600, rel=0.02 if order == 1 else 0.05)


def test_droop_shows_in_the_peak():
    sent = coupled(dcs.waveform("023", RATE, 1.5, 600), 10)
    assert decode(sent).peak_deviation_hz == pytest.approx(np.ptp(sent) / 2, rel=0.04)


@pytest.mark.parametrize("rate", [1000, 11025, 44100, 250000])
def test_any_rate(rate):
    found = dcs.decode(dcs.waveform("754", rate, 0.36, 350), rate, DCS_CODES)
    assert found.codes == ("116I", "754N")
    assert found.deviation_hz == pytest.approx(350, rel=0.02)


@pytest.mark.parametrize("seconds", [0.06, 0.15, 0.18, 0.3])
@pytest.mark.parametrize("word_s", [0.71, 0.8, 0.853])
def test_turn_off_code(seconds, word_s):
    sent = np.concatenate(
        [nrz(BITS, word_s, 600, RATE), dcs.turn_off_code(RATE, seconds, 600), np.zeros(400)]
    )
    found = decode(sent + noise(len(sent), 100))
    assert found.deviation_hz == pytest.approx(600, rel=0.02)
    assert found.turn_off.start_s == pytest.approx(word_s, abs=0.005)
    assert found.turn_off.seconds == pytest.approx(seconds, abs=0.005)
    assert found.turn_off.frequency_hz == pytest.approx(134.4, abs=1)
    assert found.turn_off.deviation_hz == pytest.approx(600, rel=0.05)


def test_a_word_that_starts_late_and_just_stops():
    found = decode(np.concatenate([np.zeros(2000), nrz(BITS, 0.8, 600, RATE), np.zeros(2000)]))
    assert (found.start_s, found.end_s) == pytest.approx((0.25, 1.05), abs=0.008)
    assert found.deviation_hz == pytest.approx(600, rel=0.02)
    assert found.turn_off is None


@pytest.mark.parametrize("corner", [0.01, 15])
def test_a_wrong_bit_is_not_corrected(corner):
    for at in range(23):
        bits = BITS[:at] + "10"[int(BITS[at])] + BITS[at + 1 :]
        assert decode(coupled(nrz(bits, 1.2, 600, RATE), corner)) is None


def test_a_valid_word_outside_the_table_has_no_name():
    assert decode(dcs.waveform("000", RATE, 0.6)).codes == ()


def test_nothing_else_is_given_a_code():
    others = [sine(hz, 600, 0.5, RATE) for hz in (*CTCSS_TONES_HZ, 134.4)]
    others += [sum(sine(n * hz, 300 / n, 0.5, RATE) for n in range(1, 7)) for hz in (50, 60)]
    others += [np.zeros(RATE), np.full(RATE, 300.0), nrz(BITS, 0.2, 600, RATE), np.zeros(0)]
    for seed in range(20):
        bits = "".join(np.random.default_rng(seed).choice(["0", "1"], 99))
        others += [noise(3000, 900, seed), speech(0.4, 4000, RATE, seed, lowest=50)]
        others += [nrz(bits, 0.4, 600, RATE)]
    assert [decode(each) for each in others] == [None] * len(others)
