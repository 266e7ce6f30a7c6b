"""Each simulated defect fails its quantity, and nothing that it does not explain.

The second half of that takes minutes, and so do more units and bands: `make thorough` runs them.
"""

import tomllib

import pytest
import tomli_w
from support import signalling
from support.breadth import THOROUGH, also, slow
from support.signalling import only

from pytest_fmradio.inputs.tables import merge
from pytest_fmradio.simulation.configs import config_file, config_names
from pytest_fmradio.standards.quantities import QUANTITIES

# ETSI's two-signal tests use a fixed wanted level, which a deaf radio does not hear at all.
FIXED_LEVEL = (
    "rx.selectivity rx.spurious_response rx.intermodulation rx.co_channel_rejection rx.blocking"
)

# What a unit must fail, and what else may follow from its defect.
DEFECTS = {
    "deaf": (
        "rx.usable_sensitivity rx.quieting_sensitivity",
        f"rx.squelch_threshold rx.ctcss_opening {FIXED_LEVEL}",
    ),
    # With little noise to quiet, there is no quieting sensitivity to refer other tests to.
    "low-if-gain": (
        "rx.usable_sensitivity",
        "rx.quieting_sensitivity rx.spurious_response rx.impulse_rejection "
        "rx.impulse_rejection_with_carrier",
    ),
    "squelch-sticks": ("rx.squelch_threshold", ""),
    # Cutting the sidebands also dulls the audio, and makes the modulation hold the squelch shut.
    "narrow-if": (
        "rx.modulation_acceptance",
        "rx.audio_response rx.displacement_bandwidth rx.impulse_rejection_with_carrier",
    ),
    "off-centre-if": ("rx.displacement_bandwidth", "rx.modulation_acceptance rx.selectivity"),
    "no-deemphasis": ("rx.audio_response", ""),
    # The near interferer of the intermodulation test is on the adjacent channel.
    "leaky-if": ("rx.selectivity", "rx.intermodulation"),
    "poor-image": ("rx.spurious_response", ""),
    "weak-mixer": ("rx.intermodulation", ""),
    # At rated power it is clipping already, which leaves little room for more deviation.
    "weak-audio": ("rx.audio_power", "rx.distortion rx.modulation_acceptance"),
    "rx-hum": ("rx.hum_and_noise", ""),
    "ringing-if": ("rx.impulse_rejection rx.impulse_rejection_with_carrier", ""),
    "dead-decoder": ("rx.ctcss_opening", ""),
    "deaf-decoder": ("rx.ctcss_opening", ""),
    "bent-discriminator": ("rx.distortion", "rx.displacement_bandwidth"),
    "poor-capture": ("rx.co_channel_rejection", "rx.usable_sensitivity"),
    "overloading": ("rx.blocking", "rx.selectivity rx.spurious_response rx.intermodulation"),
    "thirsty": ("rx.standby_current rx.supply_current tx.supply_current", ""),
    "low-power": ("tx.carrier_power", ""),
    "overheating": ("tx.carrier_power", ""),
    "overdeviating": ("tx.modulation_limiting", ""),
    "tone-on-top": ("tx.modulation_limiting", ""),
    "peaky-limiter": ("tx.modulation_limiting", ""),
    "slow-limiter": ("tx.modulation_limiting", ""),
    "no-limiter": (
        "tx.occupied_bandwidth",
        "tx.modulation_limiting tx.emission_mask tx.adjacent_channel_power",
    ),
    "no-preemphasis": ("tx.audio_response", ""),
    "distorting-microphone": ("tx.distortion", ""),
    "tx-hum": ("tx.hum_and_noise", ""),
    "harmonics": ("tx.spurious_emissions", ""),
    "drifting": ("tx.frequency_stability", ""),
    # The FCC counts stability from the assigned frequency.
    "off-frequency": ("tx.frequency_error", "tx.frequency_stability"),
    "no-splatter-filter": (
        "tx.emission_mask tx.audio_low_pass",
        "tx.alternate_channel_power tx.adjacent_channel_power tx.spurious_emissions",
    ),
    "reference-spur": ("tx.adjacent_channel_power", ""),
    "wrong-tone": ("tx.ctcss", ""),
    "weak-tone": ("tx.ctcss_deviation", ""),
    "noisy-synthesiser": ("tx.spurious_emissions", ""),
    "bursting-spur": ("tx.emission_mask", "tx.adjacent_channel_power"),
    "alternate-spur": ("tx.alternate_channel_power", ""),
    "pulling": ("tx.frequency_stability", ""),
    "starved-driver": ("tx.extreme_power", ""),
    "wrong-cut": ("rx.extreme_sensitivity rx.extreme_selectivity tx.frequency_stability", ""),
    "leaky-oscillator": ("rx.conducted_emissions", ""),
    "eager-agc": ("rx.blocking", "rx.spurious_response"),
}
# No shipped standard limits these. test_methods.py gives them limits, and units that fail them.
# test_signalling.py has the rest, with a radio file that declares them.
HERE = set(QUANTITIES) - signalling.QUANTITIES
ONLY_RECORDED = {"tx.emission_bandwidth", "tx.modulator_response", "tx.limiting_curves"}
# The defects that a handheld's delays, stepped controls, hiss, AGC or time-out might hide.
NEAR_A_HABIT = (
    "deaf squelch-sticks dead-decoder deaf-decoder weak-audio rx-hum poor-capture thirsty "
    "overheating overdeviating peaky-limiter slow-limiter no-limiter tx-hum off-frequency"
)
# Many standards limit these, each under its own conditions. `make test` asks only the thesis.
BY_THE_THESIS = (
    "deaf low-if-gain squelch-sticks leaky-if poor-image weak-mixer low-power overheating "
    "tone-on-top peaky-limiter slow-limiter drifting"
)
IN_THE_CHAMBER = {name for name, quantity in QUANTITIES.items() if "chamber" in quantity.roles}


def parts_of(unit):
    return tomllib.loads(config_file("units", unit).read_text())


def standards_for(unit):
    return () if unit in BY_THE_THESIS.split() and not THOROUGH else ("--fm-standard=all",)


def within_reach(unit, must):
    """A part of one half is not in the other's signal path, and the chamber adds only drift."""
    tables = parts_of(unit).keys() - {"description", "extends"}
    halves = {"receiver": "rx", "transmitter": "tx"}
    reached = tuple(halves.get(table, "") for table in tables)
    return {name for name in HERE if name.startswith(reached)} - (IN_THE_CHAMBER - must)


def test_every_quantity_and_every_defective_unit_is_in_the_table():
    failed = {name for must, _ in DEFECTS.values() for name in must.split()}
    assert failed == HERE - ONLY_RECORDED
    tested_below = {"good", "narrowband", "handheld", "hidden-spur", "cheap-handheld"}
    tested_below |= {"three-levels", "mistuned"}  # With alignment.
    assert set(config_names("units")) == {*DEFECTS, *signalling.DEFECTS, *tested_below}


@pytest.mark.parametrize("unit", DEFECTS)
def test_a_defect_fails_what_it_explains(suite, unit):
    must, may = (set(names.split()) for names in DEFECTS[unit])
    chosen = within_reach(unit, must) if THOROUGH else must
    ran = suite(*standards_for(unit), *only(*chosen), bench=f"sim:{unit}")
    assert (ran.verdict, ran.exit_code) == ("fail", 1)
    assert len(ran.measurements) == len(ran.record["tests"])
    assert must <= ran.with_outcome("fail")
    assert ran.with_outcome("fail") | ran.with_outcome("inconclusive") <= must | may


@pytest.mark.parametrize("unit", DEFECTS if THOROUGH else NEAR_A_HABIT.split())
@slow
def test_a_defect_still_fails_under_the_habits_of_a_handheld(suite, tmp_path, unit):
    habits, defect = parts_of("handheld"), parts_of(unit)
    (tmp_path / "both.toml").write_text(tomli_w.dumps(merge(habits, defect)))
    must = DEFECTS[unit][0].split()
    ran = suite(*standards_for(unit), *only(*must), bench=f"sim:{tmp_path / 'both.toml'}")
    assert set(must) <= ran.with_outcome("fail")


@pytest.mark.parametrize("unit", ["handheld", *also("good", "narrowband")])
@slow
def test_the_good_radios_pass_every_standard(suite, unit):
    channel = None if THOROUGH else "vhf"
    ran = suite("--fm-standard=all", *only(*HERE), bench=f"sim:{unit}", channel=channel)
    assert (ran.verdict, ran.exit_code) == ("pass", 0)
    assert ran.with_outcome("pass") == HERE - ONLY_RECORDED
    assert ran.with_outcome("recorded") >= ONLY_RECORDED
    assert all(measurement["uncertainty"] > 0 for measurement in ran.measurements)


def test_only_the_duty_cycle_finds_overheating(suite):
    assert (
        suite("-k", "carrier_power", "--fm-plan=quick", bench="sim:overheating").verdict == "pass"
    )


def test_only_the_full_sweep_finds_the_hidden_spur(suite, short_sweep):
    predicted = suite("-k", "spurious_response", bench="sim:hidden-spur")
    assert predicted.verdict == "pass"
    assert "Only the predicted responses" in predicted.measurements[0]["notes"][0]
    (swept,) = suite(
        "-k", "spurious_response", "--fm-full-sweep", bench="sim:hidden-spur"
    ).measurements
    assert swept["outcome"] == "fail"
    assert swept["value"] == pytest.approx(48, abs=1.5)
    assert float(swept["where"].split()[-2]) == pytest.approx(155.025 + 7.3137, abs=0.006)


def test_the_cheap_handheld_fails_part_97_on_its_third_harmonic(suite):
    ran = suite("--fm-standard=fcc-97", bench="sim:cheap-handheld", channel=None)
    assert ran.verdict == "fail"
    assert "at the 3rd harmonic, 439.56 MHz; limit min 53." in ran.output
    assert ran.measurements[0]["value"] == pytest.approx(44, abs=0.3)


def test_a_standard_that_does_not_cover_the_radio_says_why(suite):
    ran = suite("--fm-standard=fcc-frs")
    assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
    assert "155.025 MHz is outside" in ran.output
