"""Each of these files is refused before any bench time, with its name, the cause and the cure."""

import contextlib
import tempfile
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from support.radios import radio_at

from pytest_fmradio.cli import main
from pytest_fmradio.errors import InputError
from pytest_fmradio.simulation.configs import config_file
from pytest_fmradio.standards.selection import select_standards

SLOPE = {"form": "log", "origin": "3 kHz", "per_decade": "60 dB"}
ANY = {"min": "70 dB"}


def refusal(path, *others):
    radio = radio_at()
    with pytest.raises(InputError) as caught:
        select_standards([*others, path], radio, radio.channels)
    return str(caught.value)


def mask(*segments):
    return {"mask": [segment | {"min": "25 dB"} for segment in segments]}


@pytest.mark.parametrize(
    ("quantity", "keys", "words"),
    [
        ("rx.selectivty", ANY, "Did you mean 'rx.selectivity'?"),
        ("selectivity", ANY, "Write 'rx.selectivity'"),
        ("Co-channel rejection", ANY, "Write 'rx.co_channel_rejection'"),
        ("r.usable_sensitivity", ANY, "Write 'rx.usable_sensitivity'"),
        ("rx.selectivity", {}, "limits nothing"),
        ("rx.selectivity", {"confidence": "confirmed"}, "limits nothing"),
        ("rx.selectivity", {"minimum": "70 dB"}, "unknown key"),
        ("rx.selectivity", {"min": 70}, "has no unit"),
        ("rx.selectivity", {"min": "70 Hz"}, "cannot be given in dB"),
        ("rx.selectivity", {"min": "70 dB", "max": "60 dB"}, "min 70 is above max 60"),
        ("rx.selectivity", {"max": "70 dB"}, "the worst radio would pass. Give min"),
        ("rx.selectivity", {"min": {"form": "power_log", "base": "43 dB"}}, "for tx quantities"),
        ("rx.selectivity", {"min": {"form": "power_log"}}, "needs base"),
        ("rx.selectivity", {"min": {"form": "least", "of": []}}, "needs of"),
        ("rx.selectivity", {"min": "43 + 10 log P"}, "unknown unit"),
        ("rx.selectivity", ANY | mask({"to": "1 GHz"}), "takes no mask"),
        ("rx.selectivity", ANY | {"confidence": "sure"}, "'unverified'"),
        ("rx.selectivity", ANY | {"spacing": "12.5 Hz"}, "Check the unit"),
        ("rx.selectivity", ANY | {"frequency": ["150 kHz", "174 kHz"]}, "Check the unit"),
        ("rx.selectivity", ANY | {"centres": "462.55 kHz"}, "Check the unit"),
        ("rx.selectivity", ANY | {"frequency": ["174 MHz", "150 MHz"]}, "runs backwards"),
        ("rx.selectivity", ANY | {"power_above": "5 W", "power_up_to": "5 W"}, "no radio meets"),
        ("rx.usable_sensitivity", {"min": "-116 dBm"}, "the worst radio would pass. Give max"),
        ("rx.usable_sensitivity", {"max": "0.5 uV"}, "ambiguous by 6 dB"),
        ("tx.spurious_emissions", {"min": "-60 dBc"}, "no minus sign"),
        ("tx.spurious_emissions", {"max": "-36 dBm"}, 'form = "emission_level"'),
        ("tx.spurious_emissions", mask({"to": "1 GHz"}), "no min from 1000 MHz up"),
        ("rx.usable_sensitivity", {"max": "119 dBm"}, "Add the minus sign"),
        ("tx.spurious_emissions", {"min": {"form": "emission_level", "value": "36 dBm"}}, "minus"),
        ("tx.spurious_emissions", {"min": {"form": "power_log", "base": "-43 dB"}}, "the signs"),
        (
            "tx.audio_low_pass",
            {"mask": [{"min": SLOPE | {"per_decade": "-60 dB"}, "from": "3 kHz"}]},
            "signs",
        ),
        ("tx.ctcss", {"min": "-3000 ppm", "max": "3000 ppm"}, "ppm is of the carrier"),
        ("tx.frequency_error", {"max": "1 kHz"}, "Give min and max"),
        ("tx.audio_low_pass", {"min": SLOPE}, "inside a mask"),
        ("tx.audio_response", mask({"from": "0.3 Hz", "to": "3 Hz"}), "from 300 Hz to 3 kHz"),
        ("tx.emission_mask", mask({"above": "20 kHz"}), "from 12.5 kHz to 20 kHz"),
        ("tx.emission_mask", mask({"to": "20 kHz"}, {"from": "21 kHz"}), "from 20 kHz to 21 kHz"),
        ("tx.emission_mask", mask({"from": "-20 kHz", "to": "-10 kHz"}), "Drop the minus sign"),
        ("tx.emission_mask", mask({"from": "1 kHz", "above": "2 kHz"}), "Give one"),
        ("tx.emission_mask", mask({"from": "2 kHz", "to": "1 kHz"}), "runs backwards"),
        ("tx.emission_mask", mask({"unlimited": True}), "or else unlimited"),
        ("tx.emission_mask", {"mask": [{"unlimited": True}]}, "limits nothing"),
        ("my_curve", mask({"to": "1 kHz"}, {"from": "2 kHz"}), "from 1 kHz to 2 kHz"),
    ],
)
def test_a_bad_limit(own, quantity, keys, words):
    message = refusal(own({"quantity": quantity, **keys}))
    assert "mine.toml" in message
    assert words in message


STANDBY = {"form": "rating", "rating": "standby_current"}


@pytest.mark.parametrize(
    ("parent", "rule", "words"),
    [
        ("eia", {"quantity": "rx.selectivity"}, "changes nothing"),
        ("eia", {"quantity": "rx.standby_current", "max": STANDBY}, "declares no standby_current"),
        ("fcc-90", {"quantity": "tx.frequency_error", "max": "1 ppm"}, "Give min and max"),
        # The new mask replaces the inherited one, so it must be whole.
        ("fcc-90", {"quantity": "tx.emission_mask", **mask({"above": "50 kHz"})}, "unjudged"),
        ("eai", {"quantity": "rx.selectivity", **ANY}, "extends: 'eai' is neither"),
        ("gone.toml", {"quantity": "rx.selectivity", **ANY}, "gone.toml: cannot be read"),
        ("mine.toml", {"quantity": "rx.selectivity", **ANY}, "in a circle"),
    ],
)
def test_a_bad_extension(own, parent, rule, words):
    assert words in refusal(own(rule, extends=parent))


def test_an_empty_file(own):
    assert "holds no limits and no conditions" in refusal(own())


def test_a_condition_that_would_have_no_effect(own):
    assert "Add adjacent_tones" in refusal(own(conditions={"adjacent_deviation": "50 %"}))
    mine = own(extends="etsi-300-086", conditions={"wanted_above_sensitivity": "3 dB"})
    assert "has no effect beside wanted_level" in refusal(mine)


def test_a_record_can_tell_every_standard_apart(own):
    assert "belongs to a shipped standard" in refusal(own(extends="eia", name="eia"))
    first, second = (own(extends="eia", id="ours", name=name) for name in "ab")
    assert "Two standards have the id 'ours'" in refusal(first, second)


FIGURES = st.sampled_from(
    ["0 dB", "-3 dB", "70 dB", "0 W", "-1 W", "1 uV emf", "-36 dBm", "5 kHz", "2 ppm", 3]
)
FORMS = st.recursive(
    FIGURES
    | st.sampled_from([SLOPE, {"form": "power_log", "base": "43 dB"}])
    | st.fixed_dictionaries(
        {"form": st.sampled_from(["emission_level", "interferer_level"]), "value": FIGURES}
    )
    | st.fixed_dictionaries(
        {
            "form": st.just("rating"),
            "rating": st.sampled_from(["rated_power", "ctcss"]),
            "times": st.floats(),
        }
    ),
    lambda inner: st.fixed_dictionaries(
        {"form": st.just("least"), "of": st.lists(inner, max_size=2)}
    ),
    max_leaves=3,
)
EDGES = st.sampled_from(["0 Hz", "300 Hz", "3 kHz"])
SEGMENTS = st.fixed_dictionaries({"min": FORMS}, optional={"from": EDGES, "to": EDGES})
QUANTITY = st.sampled_from(["rx.selectivity", "tx.carrier_power", "tx.audio_response", "own"])


@settings(max_examples=150)
@given(
    st.fixed_dictionaries(
        {"quantity": QUANTITY},
        optional={"min": FORMS, "max": FORMS, "mask": st.lists(SEGMENTS, max_size=2)},
    )
)
def test_any_limit_is_printed_or_refused_without_a_traceback(rule):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("mine.toml").write_text(tomli_w.dumps({"extends": "eia", "limits": [rule]}), "utf-8")
        radio = str(config_file("radios", "ht-100"))
        assert main(["limits", "--radio", radio, "--band=vhf", "--standard=mine.toml"]) in (0, 2)
