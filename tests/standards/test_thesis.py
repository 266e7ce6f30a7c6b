"""The limits of 1972, against the thesis's tables."""

import math

import pytest
from support.radios import conditions_of, limit_of, sides, why_not

AUTHOR, RSS_121, RSS_139, CONTEL = "pinheiro-1972", "cdc-rss-121", "cdc-rss-139", "contel-ntc-17"
# A frequency that each standard covers.
MHZ = {RSS_139: 39.5, "mpt-101": 460, "mpt-102": 460}


def near(figures):
    return pytest.approx(figures, abs=0.011)


def at(standard, quantity, *args, **radio):
    return sides(standard, quantity, *args, **{"mhz": MHZ.get(standard, 155), **radio})


def at_most_uv(emf_uv):
    return emf_uv and near((None, -113.01 + 20 * math.log10(emf_uv)))


@pytest.mark.parametrize(
    ("standard", "frequencies", "sensitivity_uv", "squelch_uv"),
    [
        (AUTHOR, (25, 54), 1.0, 0.5),
        (AUTHOR, (54.1, 300), 1.5, 0.75),
        (AUTHOR, (300.1, 1000), 3.0, 1.5),
        ("eia", (25, 54), 1.0, 0.5),
        ("eia", (144, 174), 1.5, 0.75),
        ("eia", (400, 449), 2.5, None),
        ("eia", (450, 470), 2.5, 1.25),
        ("eia", (54.1, 143, 175, 399, 471), None, None),
        (RSS_121, (27.23, 50, 138, 174, 410, 470), 3.0, None),
        (RSS_139, (27.28, 50), 1.5, None),
        ("mpt-101", (450, 470), 1.6, None),
        ("mpt-102", (460,), None, None),
    ],
)
def test_sensitivity_and_squelch(standard, frequencies, sensitivity_uv, squelch_uv):
    for mhz in frequencies:
        assert at(standard, "rx.usable_sensitivity", mhz=mhz) == at_most_uv(sensitivity_uv)
        assert at(standard, "rx.quieting_sensitivity", mhz=mhz) == at_most_uv(sensitivity_uv)
        assert at(standard, "rx.squelch_threshold", mhz=mhz) == at_most_uv(squelch_uv)


CDC_AND_MPT = (RSS_121, RSS_139, "mpt-101", "mpt-102")


@pytest.mark.parametrize(
    ("quantity", "least"),
    [
        ("rx.modulation_acceptance", dict.fromkeys((AUTHOR, "eia", *CDC_AND_MPT), 10e3)),
        ("rx.selectivity", {AUTHOR: 70, "eia": 70, RSS_121: 50, RSS_139: 60}),
        ("rx.spurious_response", {AUTHOR: 70, "eia": 85, RSS_121: 50, RSS_139: 85}),
        ("rx.intermodulation", dict.fromkeys((AUTHOR, "denmark", *CDC_AND_MPT), 60)),
        ("rx.intermodulation", {"eia": 50, "sweden": 70}),
        ("rx.audio_power", {RSS_121: 0.5, RSS_139: 0.5}),
        ("rx.hum_and_noise", {AUTHOR: 40, "eia": 40, RSS_121: 37, RSS_139: 37}),
        ("rx.impulse_rejection", {AUTHOR: 70, "us-military": 90}),
        ("rx.impulse_rejection_with_carrier", {AUTHOR: 40, "us-military": 50}),
        ("tx.hum_and_noise", {AUTHOR: 40, CONTEL: 35}),
    ],
)
def test_lower_limits(quantity, least):
    for standard, figure in least.items():
        assert at(standard, quantity, spacing=20, deviation=5) == (figure, None)


def test_upper_limits():
    for standard in (AUTHOR, "eia", CONTEL, *CDC_AND_MPT):
        assert at(standard, "tx.modulation_limiting", spacing=12.5) == (None, 2500)
    for standard in (AUTHOR, "eia", CONTEL):
        assert at(standard, "tx.distortion") == (None, 10)


def test_limits_for_some_radios_only():
    assert at(RSS_121, "rx.spurious_response", station="mobile", watts=9.9) == (50, None)
    assert at(RSS_121, "rx.spurious_response", station="mobile", watts=10.1) is None
    assert at(RSS_121, "rx.spurious_response", mhz=39.5, spacing=20) == (85, None)
    assert at(RSS_121, "rx.spurious_response", mhz=39.5) == (None, None)
    assert at(AUTHOR, "rx.audio_power") == (None, None)
    assert "station is fixed" in why_not(RSS_121, station="fixed")
    assert all("is outside" in why_not(id, mhz=mhz) for id, mhz in (("eia", 471), (CONTEL, 146)))
    assert at(RSS_121, "rx.spurious_response", station="fixed") is None
    assert at(RSS_139, "rx.spurious_response", spacing=25) is None
    assert at("sweden", "rx.intermodulation", mhz=460) == (60, None)
    assert "its band is hf" in why_not("sweden", mhz=39.5)
    for standard, mhz in ((RSS_121, 27.2), (RSS_121, 137), (RSS_139, 51), ("mpt-101", 449)):
        assert "is outside" in why_not(standard, mhz=mhz)


@pytest.mark.parametrize("standard", ["mpt-101", "mpt-102"])
def test_mpt_limits_the_interferer_itself(standard):
    # Over a sensitivity of 1 µV EMF, 3 mV is 69.54 dB and 2.5 mV is 67.96 dB.
    assert at(standard, "rx.selectivity", None, -113.01) == near((69.54, None))
    assert at(standard, "rx.spurious_response", None, -113.01) == near((67.96, None))
    assert conditions_of(standard, mhz=460).adjacent_tones == (1500,)


@pytest.mark.parametrize(
    ("standard", "low", "high"),
    [
        (AUTHOR, 9, 11),
        ("eia", 10, None),
        (RSS_121, 10, 12.59),
        (RSS_139, 10, 12.59),
        (CONTEL, 9.09, None),
    ],
)
def test_carrier_power(standard, low, high):
    assert at(standard, "tx.carrier_power", watts=10) == near((low, high))


@pytest.mark.parametrize(
    ("standard", "by_watts"),
    [
        (AUTHOR, {24.9: 40, 25: 60}),
        ("eia", {1: 43, 100: 63}),
        (CONTEL, {10: 53, 24.9: 56.96, 25: 60, 1000: 60, 2000: 76.01}),
    ],
)
def test_spurious_emissions(standard, by_watts):
    found = {w: at(standard, "tx.spurious_emissions", watts=w)[0] for w in by_watts}
    assert found == near(by_watts)


@pytest.mark.parametrize(
    ("standard", "station", "by_mhz"),
    [
        (AUTHOR, "portable", {54: 20, 54.1: 5, 300: 5, 300.1: 1}),
        # At 50 and 450 MHz two ranges meet, and the stricter holds.
        ("eia", "fixed", {25: 20, 49.9: 20, 50: 5, 449.9: 5, 450: 2.5, 470: 2.5, 471: None}),
        ("eia", "mobile", {155: None}),
        (RSS_121, "mobile", {40: 25, 174: 10, 470: 5}),
        (CONTEL, "mobile", {25: 20, 50: 20, 147: None, 148: 6, 174: 6, 450: 6, 470: 6}),
        ("mpt-101", "fixed", {450: 5.56}),
        ("mpt-101", "mobile", {450: None}),
        ("mpt-102", "mobile", {450: 6.67}),
        ("mpt-102", "fixed", {450: None}),
    ],
)
def test_frequency_stability(standard, station, by_mhz):
    for mhz, ppm in by_mhz.items():
        found = at(standard, "tx.frequency_stability", mhz=mhz, station=station)
        assert found == (ppm and near((None, ppm)))


@pytest.mark.parametrize("standard", [AUTHOR, "eia", RSS_121, RSS_139])
def test_figures_15_and_16(standard):
    headphone = (-3, 1) if standard == "eia" else (-8, 2)
    for output, mask in (("speaker", (-8, 2)), ("headphone", headphone), ("line", (-3, 1))):
        for khz in (0.3, 3):
            assert at(standard, "rx.audio_response", khz, audio_output=output) == mask
    assert limit_of(standard, "rx.audio_response", mhz=39.5).confidence == "reconstructed"


@pytest.mark.parametrize("standard", [AUTHOR, "eia", RSS_121, RSS_139, CONTEL])
def test_figure_33(standard):
    for khz, low in ((0.3, -3), (2.5, -3), (3, -3 if standard == CONTEL else -4.58)):
        assert at(standard, "tx.audio_response", khz) == near((low, 1))
    assert limit_of(standard, "tx.audio_response", mhz=39.5).confidence == "reconstructed"


def test_table_1():
    assert conditions_of(CONTEL).test_deviation == near(66.67)
    assert {conditions_of(s).test_deviation for s in (AUTHOR, "eia", *CDC_AND_MPT)} == {60}
