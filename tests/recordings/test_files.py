import contextlib
import json
import tarfile
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.waves import as_bytes, fm, iq_noise, sine

from pytest_fmradio.cli import main
from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.files import open_recording

SIGNAL = fm((1000, 3000), offset=450, seconds=0.3)


@pytest.fixture
def sigmf(tmp_path):
    def write(form="ci16_be", encoding="utf-8", annotations=(), **about):
        about = {"datatype": form, "sample_rate": 48000} | about
        meta = {
            "global": {f"core:{key}": value for key, value in about.items()},
            "captures": [{"core:sample_start": 0, "core:frequency": 146.52e6}],
            "annotations": annotations,
        }
        (tmp_path / "a.b.sigmf-data").write_bytes(as_bytes(SIGNAL, form))
        (tmp_path / "a.b.sigmf-meta").write_text(json.dumps(meta), encoding)
        return tmp_path / "a.b.sigmf-meta"

    return write


@pytest.mark.parametrize(
    "form",
    [
        {"subtype": "PCM_U8"},
        {"subtype": "PCM_24", "endian": "BIG"},
        {"subtype": "PCM_32", "format": "RF64"},
        {"subtype": "DOUBLE", "format": "WAVEX"},
        {"subtype": "ALAW"},
        {"subtype": "IMA_ADPCM"},
    ],
    ids=lambda form: form["subtype"],
)
def test_forms_of_wav_whole_and_cut_short(analyze, refusal, wav, form):
    path = wav(sine(1000, 0.5, 0.5, 44100), 44100, **form)
    (found,) = analyze(path)["segments"]
    assert (found["tone_hz"], found["level_dbfs"]) == pytest.approx((1000, -6.02), abs=0.1)
    path.write_bytes(path.read_bytes()[:-3000])
    assert "truncated" in refusal(path)


def test_a_wav_recorded_to_a_pipe_has_no_length(analyze, wav):
    path = wav(sine(1000))
    data = path.read_bytes()
    path.write_bytes(data[:40] + b"\xff\xff\xff\xff" + data[44:])
    assert analyze(path)["seconds"] == 1


def test_iq_in_a_wav_is_told_from_stereo(analyze, wav):
    path = wav(np.stack([SIGNAL.real, SIGNAL.imag], axis=1))
    assert analyze(path)["segments"][0]["offset_hz"] == pytest.approx(450, abs=0.1)
    assert analyze(path, "--audio")["kind"] == "audio"
    weak = fm((1000, 3000), offset=9000, amplitude=0.1) + iq_noise(48000, 0.04)
    assert analyze(wav(np.stack([weak.real, weak.imag], axis=1)))["kind"] == "iq"
    for right in (sine(1000), sine(400), np.zeros(48000)):
        assert analyze(wav(np.stack([sine(1000), right], axis=1)))["kind"] == "audio"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_sigmf_by_either_name(analyze, sigmf, encoding):
    meta = sigmf(encoding=encoding)
    for path in (meta, meta.with_suffix(".sigmf-data")):
        assert analyze(path)["segments"][0]["frequency_hz"] == pytest.approx(146_520_450, abs=0.1)


def test_a_sigmf_archive(analyze, refusal, sigmf, tmp_path):
    meta, path = sigmf("cu8"), tmp_path / "a.sigmf"
    with tarfile.open(path, "w") as archive:
        for file in (meta, meta.with_suffix(".sigmf-data")):
            archive.add(file, f"a/{file.name}")
    assert analyze(path)["segments"][0]["peak_deviation_hz"] == pytest.approx(3000, rel=0.01)
    path.write_bytes(path.read_bytes()[:20000])
    assert "truncated" in refusal(path)


def test_bad_sigmf(refusal, sigmf):
    assert "core:datatype" in refusal(sigmf(datatype="rf32_le"))
    assert "core:sample_rate: missing" in refusal(sigmf(sample_rate=None))
    assert "cannot be right" in refusal(sigmf(sample_rate=0))
    assert "several channels" in refusal(sigmf(num_channels=2))
    assert "truncated" in refusal(sigmf(annotations=[{"core:sample_start": 99000}]))
    sigmf().with_suffix(".sigmf-data").unlink()
    assert "missing" in refusal(sigmf(dataset="other.bin"))


@pytest.mark.parametrize("rate", ["48000", "48e3", "48k", "48 kHz", "0.048 MS/s"])
def test_spellings_of_the_rate(analyze, tmp_path, rate):
    (tmp_path / "a.bin").write_bytes(as_bytes(SIGNAL, "cu8"))
    assert analyze(tmp_path / "a.bin", "--format", "cu8", "--rate", rate)["rate_hz"] == 48000


@pytest.mark.parametrize(
    ("name", "data", "rate", "expected"),
    [
        ("a.cu8", b"", 48000, "empty"),
        ("a.wav", b"", None, "empty"),
        ("a.wav", b"RIFF\x24\0\0\0WAVEfmt ", None, "truncated"),
        ("a.wav", b"not a recording", None, "not a kind of recording"),
        ("a.raw", bytes(40000), None, "--format"),
        ("a.ci16", bytes(40001), 48000, "truncated"),
        ("a.cu8", bytes(40), 48000, "too short"),
        ("a.cu8", bytes(40000), None, "--rate"),
        ("a.cu8", bytes(40000), "2.4", "cannot be right"),
        ("a.cu8", bytes(40000), "fast", "--rate"),
        ("a.cf32", b"\xff" * 80000, 48000, "not samples"),
        ("a.sigmf-meta", b'{"global": {', None, "not valid JSON"),
    ],
    ids=lambda value: len(value) if isinstance(value, bytes) else None,
)
def test_a_bad_file_gets_a_clear_error(refusal, tmp_path, name, data, rate, expected):
    (tmp_path / name).write_bytes(data)
    assert expected in refusal(tmp_path / name, *["--rate", rate] * bool(rate))


def test_five_samples_are_too_short(refusal, wav):
    assert "too short" in refusal(wav(np.zeros((5, 3))))


def test_a_damaged_header_opens_or_is_refused(wav):
    path = wav(sine(1000, seconds=0.05))
    whole = path.read_bytes()

    @given(st.integers(0, 43), st.binary(min_size=1, max_size=4))
    def check(at, junk):
        path.write_bytes(whole[:at] + junk + whole[at + len(junk) :])
        with contextlib.suppress(InputError), open_recording(path) as recording:
            assert len(recording.read(0, recording.count)) == recording.count

    check()


def test_memory_does_not_grow_with_length(analyze, tmp_path):
    def peak_bytes(seconds):
        (tmp_path / "a.cu8").write_bytes(as_bytes(fm((1000, 3000), offset=900), "cu8") * seconds)
        tracemalloc.start()
        try:
            analyze(tmp_path / "a.cu8", "--rate", 48000)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(3) * 1.2 > peak_bytes(12)


def test_text_and_plots(capsys, refusal, sigmf, wav, tmp_path):
    assert main(["analyze", str(sigmf()), "--plot", str(tmp_path / "new" / "a.png")]) == 0
    assert "Peak deviation      3000 Hz" in capsys.readouterr().out
    assert (tmp_path / "new" / "a.png").read_bytes().startswith(b"\x89PNG")
    path = wav(sine(1000) + sine(2000, 0.05))
    assert main(["analyze", str(path), "--plot", str(tmp_path / "a.svg")]) == 0
    assert "20.04 dB" in capsys.readouterr().out
    assert b"<svg" in (tmp_path / "a.svg").read_bytes()
    assert ".png or .svg" in refusal(path, "--plot", path)
