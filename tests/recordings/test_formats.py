"""Recordings as SDR programs and recorders leave them."""

import gzip
import struct
import zlib

import numpy as np
import pytest
import soundfile
from support.waves import as_bytes, fm, iq_noise, noise, sine

from pytest_fmradio.errors import InputError
from pytest_fmradio.recordings.files import open_recording

RATE = 240_000
SIGNAL = fm((800, 2200), offset=-7000, seconds=0.05, rate=RATE)
TONE = sine(700, 0.4, 1.0, 16000)


def opened(path, **options):
    with open_recording(path, **options) as recording:
        return recording, recording.read(0, recording.count)


def stereo(iq):
    return np.stack([iq.real, iq.imag], axis=1)


def chunk(name, data):
    return name + struct.pack("<I", len(data)) + data


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("gqrx_20250607_081500_462562500_240000_fc.raw", "cf32"),
        ("g017_462.5625M_240k.cu8", "cu8"),
        ("door_462.5625M_240k.cs16", "ci16"),
        ("HackRF-20250607_081500-462_5625MHz-240KSps-1MHz.complex16s", "ci8"),
        ("Lime-20250607_081500-462,5625MHz-240kSps.complex32s", "ci16"),
        ("BBD_0042.C16", "ci16"),
        ("BBD_0042.C8", "ci8"),
    ],
)
def test_a_raw_file_that_states_its_rate_and_centre(tmp_path, name, form):
    (tmp_path / "BBD_0042.TXT").write_bytes(b"center_frequency=462562500\r\nsample_rate=240000\r\n")
    (tmp_path / name).write_bytes(as_bytes(SIGNAL, form))
    recording, samples = opened(tmp_path / name)
    assert (recording.rate_hz, recording.centre_hz) == (RATE, 462_562_500)
    assert np.abs(samples - SIGNAL).max() < 0.01
    recording, _ = opened(tmp_path / name, rate_hz=250e3)
    assert recording.rate_hz == 250e3
    assert "overrides the 240 kHz" in recording.notes[0]


@pytest.mark.parametrize("name", ["tx_446M_25k.cu8", "tone_1k.cu8", "alone.C16"])
def test_other_figures_in_a_name_are_no_rate(refusal, tmp_path, name):
    (tmp_path / name).write_bytes(bytes(4000))
    assert "--rate" in refusal(tmp_path / name)


def test_a_format_that_contradicts_the_name(refusal, tmp_path):
    for name in ("a.complex16s", "a.cu8"):
        (tmp_path / name).write_bytes(as_bytes(SIGNAL, "ci8"))
    assert "is ci8, not cs16" in refusal(tmp_path / "a.complex16s", "--format", "cs16")
    recording, _ = opened(tmp_path / "a.cu8", rate_hz=RATE, raw_format="cs8")
    assert recording.notes == ("The file's name says cu8, but it is read as cs8.",)


@pytest.mark.parametrize(("bits", "kind"), [(16, "<i2"), (24, "<i4")])
def test_sdrangel(refusal, tmp_path, bits, kind):
    head = struct.pack("<IQQII", RATE, 5_760_000_000, 1_750_000_000_000, bits, 0)
    words = np.rint(SIGNAL.view(float) * 2 ** (bits - 1)).astype(kind).tobytes()
    (path := tmp_path / "a.sdriq").write_bytes(head + struct.pack("<I", zlib.crc32(head)) + words)
    recording, samples = opened(path)
    assert (recording.rate_hz, recording.centre_hz) == (RATE, 5.76e9)
    assert np.abs(samples - SIGNAL).max() < 1e-4
    assert "Leave out --format" in refusal(path, "--format", "cs16", "--rate", RATE)
    path.write_bytes(head + bytes(4) + words)
    assert "header is damaged" in refusal(path)


@pytest.mark.parametrize(
    ("name", "options", "data"),
    [
        ("a.raw", {"is_iq": False}, np.rint(TONE * 32768).astype("<i2")),
        ("a.bin", {"raw_format": "f32"}, TONE.astype("<f4")),
        ("a.pcm", {"raw_format": "u8"}, np.rint(127.5 + TONE * 127.5).astype("u1")),
    ],
)
def test_raw_audio(refusal, tmp_path, name, options, data):
    (tmp_path / name).write_bytes(data[:-1].tobytes())
    recording, samples = opened(tmp_path / name, rate_hz=16000, **options)
    assert not recording.is_iq
    assert np.abs(samples - TONE[:-1]).max() < 0.005
    assert "--format" in refusal(tmp_path / name, "--rate", 16000)
    assert "one channel" in refusal(tmp_path / name, "--rate", 16000, "--format", "u8", "--iq")


@pytest.mark.parametrize("name", ["a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip", "a.sigmf"])
def test_a_compressed_archive_is_to_be_unpacked(refusal, tmp_path, name):
    (tmp_path / name).write_bytes(gzip.compress(as_bytes(SIGNAL, "cu8")))
    assert "Unpack it" in refusal(tmp_path / name)


@pytest.mark.parametrize("counted", [0, 6000])
@pytest.mark.parametrize(
    "form",
    [{"subtype": x} for x in ("PCM_U8", "PCM_16", "FLOAT", "ULAW")]
    + [{"subtype": "PCM_24", "endian": "BIG"}],
    ids=lambda form: form["subtype"],
)
def test_a_wav_longer_than_its_header_says_is_read_whole(wav, form, counted):
    path = wav(TONE, 16000, **form)
    whole, data = soundfile.read(path, dtype="float32")[0], path.read_bytes()
    at, order = data.index(b"data") + 4, "big" if "endian" in form else "little"
    riff_size, size = ((counted + extra).to_bytes(4, order) for extra in (at - 4, 0))
    path.write_bytes(data[:4] + riff_size + data[8:at] + size + data[at + 4 :])
    recording, samples = opened(path)
    assert np.array_equal(samples, whole)
    assert "longer than its header says" in recording.notes[0]


def test_so_is_an_rf64_file_whose_sizes_were_never_written(wav):
    path = wav(TONE, 16000, format="RF64")
    data = path.read_bytes()
    path.write_bytes(data[:20] + bytes(24) + data[44:])
    assert opened(path)[0].count == len(TONE)


@pytest.mark.parametrize(
    "tail",
    [
        chunk(b"LIST", b"INFO" + bytes(900)),
        chunk(b"id3 ", bytes(900)),
        b"ID3" + bytes(900),
        bytes(90),
    ],
    ids=len,
)
def test_what_follows_the_samples_is_not_read_as_samples(wav, tail):
    path = wav(TONE, 16000)
    path.write_bytes(path.read_bytes() + tail)
    recording, _ = opened(path)
    assert (recording.count, recording.notes) == (len(TONE), ())


@pytest.mark.parametrize(
    ("name", "auxi", "centre_hz"),
    [
        ("SDRSharp_20250607_081500Z_462562500Hz_IQ.wav", None, 462_562_500),
        ("baseband_462562500Hz_08-15-00_07-06-2025.wav", None, 462_562_500),
        ("HDSDR_20250607_081500Z_462562kHz_RF.wav", 462_562_500, 462_562_500),
        ("renamed.wav", 52_525_000, 52_525_000),
        ("tone_1000Hz.wav", None, None),
    ],
)
def test_the_centre_of_an_iq_wav(wav, name, auxi, centre_hz):
    path = wav(stereo(SIGNAL), RATE)
    data, times = path.read_bytes(), struct.pack("<8H", 2025, 6, 6, 7, 8, 15, 0, 0) * 2
    extra = chunk(b"auxi", times + struct.pack("<I", auxi) + bytes(128)) if auxi else b""
    (path := path.with_name(name)).write_bytes(chunk(b"RIFF", data[8:36] + extra + data[36:]))
    assert opened(path)[0].centre_hz == centre_hz


@pytest.mark.parametrize("rate", [48_000, 96_000, 192_000])
@pytest.mark.parametrize("offset", [0, -450, 2500])
def test_weak_centred_iq_is_not_taken_for_audio(wav, rate, offset):
    """The carrier is 12 dB over the noise in 16 kHz."""
    rms = 0.05 * 10 ** (-12 / 20) * (rate / 16e3) ** 0.5
    signal = fm((900, 2000), offset=offset, amplitude=0.05, seconds=0.5, rate=rate)
    assert opened(wav(stereo(signal + iq_noise(len(signal), rms)), rate))[0].is_iq


@pytest.mark.parametrize("rate", [48_000, 192_000])
@pytest.mark.parametrize("tones", [(1000, 1000), (1000, 400), (1000, 0), (15e3, 15e3), (0, 0)])
def test_nor_noisy_stereo_for_iq(wav, rate, tones):
    channels = [
        sine(hz, 0.2 * bool(hz), 0.5, rate) + noise(rate // 2, 0.05, seed) + 0.02
        for seed, hz in enumerate(tones)
    ]
    assert not opened(wav(np.stack(channels, axis=1), rate))[0].is_iq


def test_an_sdr_programs_audio_file_is_audio(wav):
    path = wav(np.stack([TONE, TONE], axis=1), 16000)
    assert not opened(path.rename(path.with_name("HDSDR_20250607_081500Z_7100kHz_AF.wav")))[0].is_iq


@pytest.mark.skipif("MP3" not in soundfile.available_formats(), reason="libsndfile has no MP3")
@pytest.mark.parametrize("cut", [0, 700])
def test_mp3_in_blocks_is_the_same_as_in_one_piece(tmp_path, capfd, cut):
    path = tmp_path / "a.mp3"
    soundfile.write(path, sine(800, 0.3, 2, 44100) + noise(88200, 0.01), 44100)
    path.write_bytes(path.read_bytes()[: -cut or None])
    whole = soundfile.read(path, dtype="float32")[0]
    capfd.readouterr()
    with open_recording(path) as recording:
        blocks = [recording.read(at, at + 3000) for at in range(0, recording.count, 3000)]
    assert np.abs(np.concatenate(blocks) - whole).max() < 1e-6
    assert "lossy" in recording.notes[0]
    assert cut or not capfd.readouterr().err


@pytest.mark.skipif("MP3" not in soundfile.available_formats(), reason="libsndfile has no MP3")
def test_an_mp3_that_does_not_state_its_length_is_never_cut_short(tmp_path):
    path = tmp_path / "a.mp3"
    soundfile.write(path, np.r_[noise(22050, 0.2), np.zeros(5 * 44100)], 44100)
    data = path.read_bytes()
    path.write_bytes(data[data.index(b"\xff\xfb", 100) :])
    try:
        assert opened(path)[0].seconds >= 5.5
    except InputError as error:
        assert "Convert it to WAV" in str(error)  # noqa: PT017
