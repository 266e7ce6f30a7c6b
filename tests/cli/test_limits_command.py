import re
import tomllib
from pathlib import Path

import pytest

from pytest_fmradio.cli import main
from pytest_fmradio.simulation.configs import config_file
from pytest_fmradio.standards.conditions import EDITIONS, Conditions
from pytest_fmradio.standards.scope import Scope
from pytest_fmradio.standards.standard import load_standard, shipped_ids

HT_100 = config_file("radios", "ht-100")
MANUAL = (Path(__file__).parents[2] / "docs" / "standards.md").read_text("utf-8")


@pytest.fixture
def limits(capsys):
    def limits(*arguments, code=0):
        assert main(["limits", *map(str, arguments)]) == code
        return re.sub(" +", " ", "".join(capsys.readouterr()))

    return limits


def test_figures_masks_clauses_confidence_and_the_notice(limits):
    text = limits("--radio", HT_100, "--channel=vhf", "--standard=fcc-90", "--standard=tia-603")
    assert "Channel vhf: 155.025 MHz, spacing 25 kHz, deviation 5 kHz" in text
    assert "tx.frequency_error min -775 Hz, max 775 Hz confirmed 47 CFR 90.213(a)" in text
    assert "above 50 kHz min 49.99 dB 43 + 10 log P" in text
    assert "rx.usable_sensitivity max -116.00 dBm (0.709 µV EMF) unverified TIA-603" in text
    assert "from 300 Hz to 500 Hz min -7.42 dB to -3.00 dB" in text
    assert "degraded_sinad = 12 dB" in text
    assert "Left out of fcc-90:\n Radiated spurious emissions" in text
    assert text.count("pre-compliance") == 1
    assert "Channel uhf" not in text
    assert "eia" not in text


def test_each_window_of_a_transient_is_shown(limits):
    text = limits("--radio", HT_100, "--channel=vhf", "--standard=fcc-90")
    # 90.214 at 25 kHz: t1 is waived up to 6 W, t2 is half a channel, and then 90.213 holds.
    assert "from 0 to 5 ms no limit\n" in text
    assert "from 5 to 25 ms min -12500 Hz, max 12500 Hz\n" in text
    assert "from 25 to 195 ms min -775 Hz, max 775 Hz\n" in text


def test_by_default_every_standard_is_shown_or_accounted_for(limits):
    text = limits("--bench=sim", "--band=uhf")
    assert text.startswith("HT-100: portable, 5 W (SIMULATED)")
    assert all(re.search(f"^ {id}(:| does not cover it:)", text, re.M) for id in shipped_ids())
    assert "fcc-frs does not cover it: 460.025 MHz is outside the listed channels" in text
    assert "No limit on this channel: tx.frequency_stability" in text
    assert "rx.selectivity min 3 mV emf of interferer" in text


def test_own_quantities_and_remarks(limits, own):
    rules = {"quantity": "boot_time", "max": "3 s"}, {"quantity": "rx.selectivity", "min": "60 dB"}
    text = limits("--radio", HT_100, "--standard", own(*rules, extends="eia"))
    assert "boot_time max 3 s confirmed mine.toml" in text
    assert "mine.toml loosens rx.selectivity on channel hf." in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "Give --radio FILE or --bench sim"),
        (("--radio=gone.toml",), "gone.toml: cannot be read"),
        (("--radio", HT_100, "--standard=fcc-gmrs"), "fcc-gmrs does not cover HT-100"),
        (("--radio", HT_100, "--standard=fcc90"), "Did you mean 'fcc-90'?"),
        (("--radio", HT_100, "--channel=vfh"), "has no channel 'vfh'"),
    ],
)
def test_errors(limits, arguments, words):
    assert words in limits(*arguments, code=2)


def test_the_manuals_files_load_and_do_something(limits, tmp_path):
    examples = re.findall(r"```toml\n(# (\S+\.toml)\n.*?)```", MANUAL, re.S)
    assert len(examples) >= 3
    for text, name in examples:
        (tmp_path / name).write_text(text, "utf-8")
        shown = limits("--radio", HT_100, "--standard", tmp_path / name)
        assert all(rule["quantity"] in shown for rule in tomllib.loads(text).get("limits", ()))
        assert "has no effect" not in shown


def test_the_manual_names_every_standard_key_and_omission():
    names = [*shipped_ids(), *Scope.model_fields, *Conditions.model_fields, *EDITIONS]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []
    omissions = [line for id in shipped_ids() for line in load_standard(id).left_out]
    assert [line for line in omissions if line.lower() not in MANUAL.lower()] == []
