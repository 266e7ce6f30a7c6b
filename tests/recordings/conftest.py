import json

import pytest
import soundfile
from support.waves import as_bytes

from pytest_fmradio.cli import main


@pytest.fixture
def analyze(capsys):
    def analyze(*arguments):
        code = main(["analyze", "--json", *map(str, arguments)])
        printed = capsys.readouterr()
        assert code == 0, printed.err
        return json.loads(printed.out)

    return analyze


@pytest.fixture
def refusal(capsys):
    def refusal(*arguments):
        assert main(["analyze", *map(str, arguments)]) == 2
        return capsys.readouterr().err

    return refusal


@pytest.fixture
def wav(tmp_path):
    def write(samples, rate=48000, subtype="PCM_16", **keys):
        soundfile.write(tmp_path / "a.wav", samples, rate, subtype, **keys)
        return tmp_path / "a.wav"

    return write


@pytest.fixture
def sent(tmp_path, analyze):
    """The segments found in IQ samples."""

    def sent(iq, rate=48000, form="cf32"):
        (tmp_path / f"a.{form}").write_bytes(as_bytes(iq, form))
        return analyze(tmp_path / f"a.{form}", "--rate", rate)["segments"]

    return sent
