import numpy as np
import pytest
from support.waves import as_bytes, fm, fm_of, iq_noise, nrz, sine, speech

from pytest_fmradio.cli import main
from pytest_fmradio.dsp.signalling import ctcss, dcs, dtmf

CODE_023 = "11001000000111000110111"


def on_air(deviation, rate=48000):
    iq = np.pad(fm_of(deviation + 1500, rate), rate // 5)
    return iq + iq_noise(len(iq), 0.003)


@pytest.mark.parametrize("seconds", [0.45, 0.9, 2.3])
@pytest.mark.parametrize("voice", [0, 3000])
def test_dcs_is_neither_ctcss_nor_data(sent, seconds, voice):
    word = nrz(CODE_023, seconds, 700) + speech(seconds, voice)
    (found,) = sent(on_air(np.concatenate([word, sine(134.4, 700, 0.18)])), form="cu8")
    assert found["analogue_fm"]
    assert found["dcs_codes"] == ["023N", "047I"]
    assert found["dcs_deviation_hz"] == pytest.approx(700, rel=0.03)
    assert found["dcs_bit_rate_hz"] == pytest.approx(134.4, abs=0.1)
    assert found["dcs_turn_off_s"] == pytest.approx(0.18, abs=0.005)
    assert (found["ctcss_hz"], found["dtmf"], found["reverse_burst_s"]) == (None,) * 3
    assert not [note for note in found["notes"] if "hum" in note or "key-" in note]


@pytest.mark.parametrize("seconds", [0.2, 0.3])
def test_dcs_too_short_to_name_is_not_ctcss(sent, seconds):
    for code in ("165", "266", "356"):
        for start_s in (0.0, 0.06, 0.12):
            (found,) = sent(on_air(dcs.waveform(code, 48000, seconds, 700, start_s=start_s)))
            assert (found["analogue_fm"], found["ctcss_hz"]) == (True, None)


def test_dcs_counts_in_the_peak(sent):
    (found,) = sent(fm_of(dcs.waveform("245", 48000, 1, 600) + sine(1000, 3000)))
    assert (found["dcs_codes"], found["dcs_turn_off_s"]) == (["072I", "245N"], None)
    assert found["peak_deviation_hz"] == pytest.approx(3600, rel=0.01)
    assert found["tone_deviation_hz"] == pytest.approx(3000, rel=0.01)


@pytest.mark.parametrize("rate", [48000, 250000])
def test_reverse_burst(sent, rate):
    tone = ctcss.waveform(88.5, rate, 1.0, 500, burst_s=0.18, step_deg=-120)
    (found,) = sent(on_air(tone, rate), rate)
    assert found["reverse_burst_deg"] == pytest.approx(-120, abs=2)
    assert found["reverse_burst_s"] == pytest.approx(0.18, abs=0.003)
    assert found["dcs_codes"] is None


def test_a_plain_transmission_has_no_signalling(sent):
    (found,) = sent(fm((1000, 3000), (88.5, 500)))
    signalling = ("dcs", "dtmf", "reverse", "tone_burst")
    assert {value for key, value in found.items() if key.startswith(signalling)} == {None}


@pytest.mark.parametrize("rate", [48000, 250000])
def test_digits_and_a_burst_across_blocks(sent, rate):
    dialled = "1155990*#ABCD2468"
    digits = dtmf.waveform(dialled, rate, 3000, digit_s=0.07, pause_s=0.05, twist_db=2)
    sounds = np.concatenate([np.zeros(rate // 10), sine(1750, 3500, 1.3, rate), digits])
    (found,) = sent(on_air(sounds, rate), rate)
    assert found["dtmf"] == dialled
    assert found["tone_burst_hz"] == pytest.approx(1750, abs=0.1)
    assert found["tone_burst_s"] == pytest.approx(1.3, abs=0.002)
    assert found["tone_burst_deviation_hz"] == pytest.approx(3500, rel=0.01)
    for index, digit in enumerate(found["dtmf_digits"]):
        assert digit["start_s"] == pytest.approx(1.6 + 0.12 * index, abs=0.002)
        assert digit["seconds"] == pytest.approx(0.07, abs=0.0025)
        assert digit["twist_db"] == pytest.approx(2, abs=0.1)
        assert digit["deviation_hz"] == pytest.approx(3000, rel=0.01)


@pytest.mark.parametrize("digit_s", [0.05, 0.1, 0.7])
def test_digits_in_audio_are_one_segment(analyze, wav, digit_s):
    digits = dtmf.waveform("112233A#", 8000, 0.5, digit_s=digit_s, pause_s=0.05, twist_db=-2)
    (found,) = analyze(wav(digits, 8000))["segments"]
    assert (found["dtmf"], found["sinad_db"]) == ("112233A#", None)
    assert found["dtmf_digits"][0]["deviation_hz"] is None


def test_digits_beside_tones_in_audio(analyze, wav):
    parts = [sine(1750, 0.5, 0.5), dtmf.waveform("42", 48000, 0.5), sine(1000)]
    burst, digits, tone = analyze(wav(np.concatenate(parts)))["segments"]
    assert (burst["tone_burst_hz"], burst["tone_burst_s"]) == pytest.approx((1750, 0.5), rel=0.004)
    assert (digits["dtmf"], tone["dtmf"]) == ("42", None)
    assert tone["tone_hz"] == pytest.approx(1000, abs=0.1)


def test_the_text_names_them(tmp_path, capsys):
    digits = np.pad(dtmf.waveform("7", 48000, 3000), 19200)
    word = np.concatenate([dcs.waveform("023", 48000, 1, 600) + digits, sine(134.4, 600, 0.18)])
    (tmp_path / "a.cf32").write_bytes(as_bytes(on_air(word), "cf32"))
    assert main(["analyze", str(tmp_path / "a.cf32"), "--rate", "48000"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for words in (
        "DCS 023N = 047I",
        "bit rate 134.",
        "turn-off code 1",
        "DTMF 7",
        "852.0 and 1209.0",
    ):
        assert words in text
