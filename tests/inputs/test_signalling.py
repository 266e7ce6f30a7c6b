from pathlib import Path

import pytest

from pytest_fmradio.cli import main
from pytest_fmradio.inputs.radio_file import load_radio
from pytest_fmradio.inputs.signalling import cautions

RADIO = (Path(__file__).parents[1] / "samples" / "1" / "radio.toml").read_text("utf-8")


@pytest.fixture
def radio(tmp_path):
    def write(tone):
        (tmp_path / "radio.toml").write_text(f'{RADIO}ctcss = "{tone}"\n', "utf-8")
        return tmp_path / "radio.toml"

    return write


@pytest.mark.parametrize("tone", ["67 Hz", "88,5 Hz", "0.1413 kHz", "150 Hz", "254.1 Hz"])
def test_a_standard_tone_gets_no_caution(radio, tone):
    assert cautions(load_radio(radio(tone))[0]) == []


@pytest.mark.parametrize(("tone", "nearest"), [("88 Hz", "88.5"), ("132.8 Hz", "131.8")])
def test_another_is_named_with_the_nearest(radio, capsys, tone, nearest):
    assert main(["limits", "--radio", str(radio(tone)), "--standard", "tia-603"]) == 0
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "not a standard" in line)
    assert f"tone {tone} of channel" in line
    assert f"nearest is {nearest} Hz" in line
