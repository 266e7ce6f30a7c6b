"""Whatever a file holds, it gives a result or an InputError."""

import contextlib
import io
import json
import re
import struct
import tarfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support.breadth import slow
from support.waves import as_bytes, fm

from pytest_fmradio import InputError, load_record
from pytest_fmradio.bench.calibration import load_corrections
from pytest_fmradio.bench.file.loss import read_loss
from pytest_fmradio.bench.file.resolved import load_bench_file
from pytest_fmradio.cli.recording_options import option_hz
from pytest_fmradio.inputs.figures import in_unit
from pytest_fmradio.inputs.radio_file import load_radio
from pytest_fmradio.inputs.text import read_text
from pytest_fmradio.recordings.files import open_recording
from pytest_fmradio.standards.standard import load_standard

# An overflow in NumPy is a wrong number on its way.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SAMPLES = Path(__file__).parents[1] / "samples" / "1"
IQ = fm((1000, 3000), seconds=0.01)
META = json.dumps(
    {
        "global": {"core:datatype": "ci16_le", "core:sample_rate": 48000, "core:offset": 0},
        "captures": [{"core:sample_start": 0, "core:frequency": 1e8, "core:header_bytes": 0}],
    }
).encode()
AWKWARD = [
    *(b"", b"0", b"-1", b"nan", b"inf", b"1e308", b"1e999", b"1e-320", b"9" * 400, b"true", b"[]"),
    *(b"{}", b"null", b'"', b",", b";", b"\n", b" ", b"#", b"~", b"\\u0000", b"\xef\xbb\xbf"),
    *(b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"MHz", b"dB", b"S21"),
]


@st.composite
def damaged(draw, whole):
    """Bytes or whole words overwritten, put in or taken out, and perhaps the end cut off."""
    data = whole
    for _ in range(draw(st.integers(1, 3))):
        junk = draw(st.sampled_from(AWKWARD) | st.binary(max_size=4))
        words = [word.span() for word in re.finditer(rb"[\w.+-]+", data)]
        at = draw(st.integers(0, min(len(data), draw(st.sampled_from([100, len(data)])))))
        spans = [(at, at), (at, at + len(junk)), (at, at + 9)]
        start, stop = draw(st.sampled_from(spans) | st.sampled_from(words or spans))
        data = data[:start] + junk + data[stop:]
    return data[: draw(st.sampled_from([None] * 5 + [len(data) // 2, 30]))]


def sound(form, subtype):
    file = io.BytesIO()
    soundfile.write(file, np.stack([IQ.real, IQ.imag], axis=1), 48000, subtype, format=form)
    return file.getvalue()


def archive():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as tar:
        for name, data in (("a.sigmf-meta", META), ("a.sigmf-data", as_bytes(IQ, "ci16"))):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return file.getvalue()[:4096]


def sdriq():
    head = struct.pack("<IQQII", 48000, 10**8, 0, 16, 0)
    return head + struct.pack("<I", zlib.crc32(head)) + as_bytes(IQ, "ci16")


def loss(path):
    found = read_loss(path.name, path)
    assert np.isfinite(found.loss_db).all()
    assert min(found.loss_db) >= -0.1
    assert 0 <= found.range_hz[0] < found.range_hz[1] < np.inf


def recording(path, **options):
    with open_recording(path, **options) as opened:
        count = min(opened.count, 10_000)
        samples = opened.read(0, count)
    assert len(samples) == count > 0
    assert np.isfinite(samples).all()
    assert np.isfinite(opened.centre_hz or 0)


def text(path):
    assert not {"\r", "\0"} & set(read_text(path)[0])


FILES = {
    "typed.csv": (loss, lambda: b'Pad\nf (MHz);Loss (dB)\n100;3,1\n"200";3,2 dB\n0.3 GHz;3.3\n'),
    "bare.csv": (loss, lambda: b"100 MHz,3.1\n200 MHz,3.2\n300 MHz,3.3\n"),
    "parts.csv": (loss, lambda: b"Frequency,S21_Real,S21_Imag\n1e8,0.1,0.2\n2e8,0.2,0.1\n"),
    "fieldfox.csv": (
        loss,
        lambda: b"! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n1,-3\n2,-3\n3,-4\nEND\n",
    ),
    "a.s2p": (loss, lambda: b"# MHz S RI R 50\n1 0 0 .5 0 .5 0 0 0\n2 0 0 .4 0 .4 0 0 0\n"),
    "a.ts": (
        loss,
        lambda: (
            b"[Version] 2.0\n# Hz S DB\n[Number of Ports] 2\n[Reference]\n50 50\n"
            b"[Matrix Format] Lower\n[Network Data]\n1 0 0 -3 0 0 0\n2 0 0 -4 0 0 0\n[End]\n"
        ),
    ),
    "pcm.wav": (recording, lambda: sound("WAV", "PCM_16")),
    "float.wav": (recording, lambda: sound("WAVEX", "FLOAT")),
    "long.wav": (recording, lambda: sound("RF64", "PCM_24")),
    "adpcm.wav": (recording, lambda: sound("WAV", "IMA_ADPCM")),
    "a.flac": (recording, lambda: sound("FLAC", "PCM_16")),
    "a.mp3": (recording, lambda: sound("MP3", None)),
    "a.sigmf-meta": (recording, lambda: META),
    "a.sigmf": (recording, archive),
    "a.sdriq": (recording, sdriq),
    "a.cf32": (lambda path: recording(path, rate_hz=48e3), lambda: as_bytes(IQ, "cf32")),
    "a.raw": (lambda path: recording(path, rate_hz=8e3, raw_format="f32"), lambda: bytes(400)),
    "a.TXT": (
        lambda path: recording(path.with_suffix(".C16")),
        lambda: b"sample_rate=48000\ncenter_frequency=100000000\n",
    ),
    "utf-16.txt": (text, lambda: "5 µV\r\n".encode("utf-16")),
    "radio.toml": (load_radio, None),
    "bench.toml": (load_bench_file, None),
    "standard.toml": (load_standard, None),
    "least-record.json": (load_record, None),
    "calibration.json": (lambda path: load_corrections(path, {}, np.inf, simulated=True), None),
}


@pytest.mark.parametrize("name", FILES)
@slow
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    if name == "a.mp3" and "MP3" not in soundfile.available_formats():
        pytest.skip("libsndfile has no MP3")
    read, make = FILES[name]
    whole, path = make() if make else (SAMPLES / name).read_bytes(), tmp_path / name
    for beside in ("a.sigmf-data", "a.C16"):
        (tmp_path / beside).write_bytes(as_bytes(IQ, "ci16"))
    path.write_bytes(whole)
    read(path)

    @given(damaged(whole), st.binary(max_size=200))
    def check(mutated, arbitrary):
        for data in (mutated, arbitrary):
            path.write_bytes(data)
            with contextlib.suppress(InputError):
                read(path)

    check()


@given(
    st.floats().map(str) | st.text("0123456789.,' e-", max_size=12),
    st.sampled_from(["", "W", "dBm", "dBW", "V emf", "uV pd", "dBuV emf", "GHz", "k", "MS/s"]),
    st.sampled_from(["W", "dBm", "Hz"]),
)
def test_any_figure_converts_or_is_refused(number, written, unit):
    with contextlib.suppress(InputError):
        assert np.isfinite(in_unit(f"{number} {written}", unit))
    with contextlib.suppress(InputError):
        assert 0 <= option_hz("--rate", f"{number} {written}") < np.inf


@pytest.mark.parametrize("run", [" ", "1", "1 ", "#", "/", "(", "a", ","])
@pytest.mark.parametrize("text", ["MHz,dB\n1,1\n1{}'x,2{}'x", "Freq{}x,Loss{}x\n1,1\n2,2"])
def test_a_very_long_cell_is_no_trap(tmp_path, run, text):
    """A pattern that backtracks would take minutes over these."""
    (path := tmp_path / "a.csv").write_text(text.replace("{}", run * 50_000))
    with contextlib.suppress(InputError):
        loss(path)
