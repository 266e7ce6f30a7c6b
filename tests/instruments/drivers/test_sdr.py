import sys

import pytest
from support.transcript import transcript
from support.waves import as_bytes, fm

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.drivers.sdr import Sdr
from pytest_fmradio.instruments.streams import iq_sources

# What was under way before the settings, then what came after.
STALE = fm((1000, 5000), offset=190e3, rate=960e3, seconds=0.2)
FRESH = fm((1000, 2000), offset=200450, rate=960e3, seconds=0.15)


def test_an_address_that_is_none():
    with transcript(Sdr, address="") as sdr, pytest.raises(BenchError, match="`command`"):
        sdr.open()


def program(code, *arguments, timeout_s=20, **options):
    options["command"] = [sys.executable, "-c", code, *map(str, arguments)]
    return transcript(Sdr, options=options, specs={"timeout_s": timeout_s})


def test_a_capture_program_gets_its_arguments_as_they_are_and_is_ended(tmp_path):
    (tmp_path / "iq").write_bytes(as_bytes(STALE, "ci16") + as_bytes(FRESH, "ci16"))
    code = (
        "import pathlib, sys\n"
        "folder = pathlib.Path(sys.argv[1])\n"
        "(folder / 'arguments').write_text('|'.join(sys.argv[2:]))\n"
        "while True: sys.stdout.buffer.write((folder / 'iq').read_bytes())"
    )
    words = "f={frequency}", "{rate}", "{gain}", "{samples}", "a b; $HOME {other}"
    with program(code, tmp_path, *words, format="ci16") as sdr:
        sdr.open()
        assert sdr.read_frequency(146.2e6) == pytest.approx(146_200_450, abs=0.2)
    expected = "f=146000000|960000|8.7|316800|a b; $HOME {other}"
    assert (tmp_path / "arguments").read_text() == expected


@pytest.mark.parametrize(
    ("code", "timeout_s", "message"),
    [
        ("raise SystemExit('No supported devices found.')", 20, "No supported devices"),
        ("import time; time.sleep(60)", 0.1, "no capture in"),
    ],
)
def test_a_capture_program_that_fails(code, timeout_s, message):
    with program(code, timeout_s=timeout_s) as sdr, pytest.raises(BenchError, match=message):
        sdr.open()


def test_a_missing_program():
    with (
        transcript(Sdr, options={"command": ["no-such-program"]}) as sdr,
        pytest.raises(BenchError, match="cannot be run"),
    ):
        sdr.open()


@pytest.mark.parametrize(
    ("command", "message"),
    [('"rtl_sdr -f {frequency} -"', "must be a list"), ('["rtl_sdr -f {frequency} -"]', "a list")],
)
def test_a_shell_line_is_refused(run, bench_file, command, message):
    ran = run(bench=bench_file(f"instruments.dongle.command = {command}", base="desk"))
    assert message in ran.output


RTL_SDR = 'instruments.dongle.command = ["bin/rtl_sdr.exe", "-f", "{frequency}", "-"]\n'


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('instruments.dongle.rate = "900 kHz"', "more than 900 kHz"),
        ('instruments.dongle.rate = "3.25 MHz"', "at most 3.2 MHz"),
        (RTL_SDR + 'instruments.dongle.rate = "8 MHz"', "at most 3.2 MHz"),
        (RTL_SDR + 'instruments.dongle.gain = "0 dB"', "automatic gain"),
    ],
)
def test_what_the_dongle_would_not_obey_is_refused(run, bench_file, change, message):
    assert message in run(bench=bench_file(change, base="desk")).output


def test_another_sdr_may_run_faster_and_with_no_gain():
    options = {"command": ["hackrf_transfer", "{frequency}"], "rate": "8 MHz", "gain": "0 dB"}
    assert Sdr.objection(("counter",), Sdr.Options.model_validate(options)) is None


def test_text_mode_on_windows_is_not_read_as_samples(monkeypatch):
    monkeypatch.setattr(iq_sources, "_WINDOWS", True)
    monkeypatch.setattr(iq_sources, "is_rtl_sdr", lambda command: True)
    code = r"import sys; sys.stdout.buffer.write(b'\x80\x80\r\n\x80' * 200000)"
    with program(code) as sdr, pytest.raises(BenchError, match="text mode"):
        sdr.open()
