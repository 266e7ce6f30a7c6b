"""What holds for every shipped file."""

import itertools

import pytest
from support.radios import limit_of, radio_at, sides

from pytest_fmradio.standards.selection import select_standards
from pytest_fmradio.standards.standard import load_standard, shipped_ids

MODERN = ("fcc-90", "fcc-frs", "fcc-gmrs", "fcc-97", "fcc-80", "tia-603", "etsi-300-086", "pmr446")
FREQUENCIES = (39.5, 75, 146, 156.8, 217, 221, 410, 446.00625, 462.55, 462.5625, 467.5625)
FREQUENCIES += (807, 860, 900, 929.5)
RADIOS = [
    radio_at(mhz, spacing, station, watts, tone=88.5, audio_low_pass=filtered)
    for mhz, spacing, (station, watts, filtered) in itertools.product(
        FREQUENCIES,
        (6.25, 12.5, 20, 25),
        [
            ("portable", 2, True),
            ("portable", 5, False),
            ("mobile", 25, True),
            ("fixed", 100, False),
        ],
    )
]


def rules_of(id):
    return [rule for file in load_standard(id).files for rule in file.limits]


def test_each_passes_the_checks_made_of_a_users_file_and_covers_some_radio():
    chosen = {s.id for r in RADIOS for s in select_standards(["all"], r, r.channels)}
    assert chosen == set(shipped_ids())
    assert len(chosen) == 20


@pytest.mark.parametrize("id", shipped_ids())
def test_every_limit_has_its_clause(id):
    assert all(rule.clause for rule in rules_of(id))


@pytest.mark.parametrize("id", ["fcc-90", "fcc-frs", "fcc-gmrs", "fcc-80"])
def test_no_covered_radio_slips_between_the_fcc_rows(id):
    standard = load_standard(id)
    for radio in RADIOS:
        if not standard.excludes(radio, radio.channels[0]):
            for quantity in set(standard.quantities) - {
                "tx.transient_frequency",
                "tx.audio_low_pass",
            }:
                assert standard.limit(quantity, radio, radio.channels[0]), (quantity, radio)


def test_only_what_was_read_in_its_own_text_is_confirmed():
    doubtful = {
        id: {r.quantity for r in rules_of(id) if r.confidence != "confirmed"} for id in MODERN
    }
    assert doubtful["fcc-97"] == set()
    assert doubtful["fcc-90"] == {"tx.modulation_limiting", "tx.emission_bandwidth"}
    assert (
        doubtful["fcc-frs"] == doubtful["fcc-gmrs"] == {"tx.carrier_power", "tx.emission_bandwidth"}
    )
    assert doubtful["fcc-80"] == {
        "tx.occupied_bandwidth",
        "tx.emission_mask",
        "tx.emission_bandwidth",
    }
    assert {r.confidence for id in MODERN[5:] for r in rules_of(id)} == {"unverified"}


def test_the_modern_files_share_one_notice():
    (notice,) = {load_standard(id).notice for id in MODERN}
    assert "pre-compliance" in notice


@pytest.mark.parametrize(
    ("quantity", "radio", "high"),
    [
        ("rx.standby_current", {"standby_current": "80 mA"}, 0.08),
        ("rx.supply_current", {"receive_current": "260 mA"}, 0.26),
        ("tx.supply_current", {"transmit_current": "1.8 A"}, 1.8),
        ("rx.ctcss_opening", {"ctcss_opening": "0.5 uV emf", "tone": 67}, -119.03),
        ("rx.ctcss_opening", {"ctcss_opening": "-120 dBm", "tone": 67}, -120),
    ],
)
def test_declared_holds_a_radio_to_what_its_file_gives(quantity, radio, high):
    assert sides("declared", quantity, **radio) == pytest.approx((None, high), abs=0.002)
    assert limit_of("declared", quantity, tone=67) is None


def test_declared_needs_no_optional_key():
    assert sides("declared", "rx.audio_power") == (0.5, None)
    assert limit_of("declared", "rx.ctcss_opening", ctcss_opening="-120 dBm") is None
