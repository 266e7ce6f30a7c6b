"""Expected figures are worked out by hand from 47 CFR. 10 log 5 is 6.99."""

import pytest
from support.radios import conditions_of, limit_of, radio_at, sides, why_not

from pytest_fmradio.standards.standard import load_standard

BARE = {"audio_low_pass": False}
MASK_B = {0: None, 10: None, 10.001: 25, 20: 25, 20.001: 35, 50: 35, 50.001: 49.99}
MASK_C = {5: None, 5.0001: 0, 7.5: 14.62, 10: 24.99, 10.0001: 27.80, 20: 45.26, 25: 50, 50: 50}
MASK_95 = {6.25: None, 6.251: 25, 12.5: 25, 12.501: 35, 31.25: 35, 31.251: 49.99}
MASK_D = {5.625: None, 5.6251: 19.96, 9: 44.49, 12.5: 69.94, 12.501: 56.99, 60: 56.99}
MASK_E = {3: None, 3.0001: 30, 4: 46.67, 4.6: 56.67, 4.601: 61.99}
MASK_G = {10: None, 10.0001: 24.90, 15: 45.33, 50: 56.99, 50.001: 49.99}
MASK_H = {4: None, 8.5: 35.03, 8.5001: 35.03, 15: 45.02, 15.0001: 45.33, 25: 71.06, 25.01: 49.99}
MASK_I = {6.8: None, 6.801: 25, 9: 25, 9.001: 35, 15: 35, 15.001: 49.99}
MASK_J = {2.5: None, 6.25: 21.09, 6.2501: 21.10, 9.5: 39.83, 9.5001: 39.79, 20: 56.99}
GMRS_BARE = {5: None, 5.0001: 0, 10: 24.99, 10.0001: 24.90, 15: 45.33, 31.25: 56.99}


def near(figures):
    return pytest.approx(figures, abs=0.011)


@pytest.mark.parametrize(
    ("standard", "radio", "corners"),
    [
        *(("fcc-90", {"mhz": mhz}, MASK_B) for mhz in (150, 174, 421, 512, 806, 824, 851, 869)),
        *(("fcc-90", {"mhz": mhz, **BARE}, MASK_C) for mhz in (25, 50, 155, 460)),
        ("fcc-90", {"mhz": 39.5, "spacing": 20}, MASK_B),
        ("fcc-90", {"mhz": 39.5, "spacing": 12.5}, MASK_B),
        ("fcc-90", {"mhz": 75, "station": "fixed"}, MASK_B),
        ("fcc-90", BARE, {50.001: 49.99}),
        ("fcc-90", {"spacing": 12.5}, MASK_D),
        ("fcc-90", {"mhz": 460, "spacing": 12.5, **BARE}, MASK_D),
        ("fcc-90", {"spacing": 12.5, "watts": 100}, {12.501: 70}),
        ("fcc-90", {"spacing": 12.5, "watts": 250}, {12.5: 69.94, 12.501: 70}),
        ("fcc-90", {"spacing": 6.25}, MASK_E),
        ("fcc-90", {"spacing": 6.25, "watts": 1}, {4.6: 55, 4.601: 55}),
        ("fcc-90", {"spacing": 6.25, "watts": 50}, {4.601: 65}),
        ("fcc-90", {"mhz": 221, "spacing": 5}, {2: None, 2.0001: 30, 3.75: 61.99, 3.76: 61.99}),
        ("fcc-90", {"mhz": 221, "spacing": 5, "watts": 100}, {3.75: 65, 3.76: 75}),
        ("fcc-90", {"mhz": 815, **BARE}, MASK_G),
        ("fcc-90", {"mhz": 815, "watts": 200, **BARE}, {50: 70}),
        ("fcc-90", {"mhz": 807, **BARE}, MASK_H),
        ("fcc-90", {"mhz": 900, "spacing": 12.5}, MASK_I),
        ("fcc-90", {"mhz": 900, "spacing": 12.5, "watts": 1000}, {16: 70}),
        ("fcc-90", {"mhz": 936, "spacing": 12.5, **BARE}, MASK_J),
        ("fcc-90", {"mhz": 815, "spacing": 12.5}, MASK_D),
        ("fcc-90", {"mhz": 860, "spacing": 12.5, **BARE}, MASK_D),
        *(
            ("fcc-90", {"mhz": mhz, "watts": 5, "station": "fixed"}, MASK_B)
            for mhz in (217, 410, 929.5)
        ),
        ("fcc-90", {"mhz": 410, **BARE}, MASK_C),
        (
            "fcc-90",
            {"mhz": 410, "spacing": 12.5},
            {5.625: None, 11.25: 25, 28.125: 35, 28.2: 49.99},
        ),
        ("fcc-90", {"mhz": 929.5, **BARE}, MASK_G),
        ("fcc-80", {"mhz": 156.8}, MASK_B),
        ("fcc-frs", {"mhz": 462.5625, "spacing": 12.5}, MASK_95),
        ("fcc-frs", {"mhz": 467.5625, "spacing": 12.5, "watts": 0.5}, {31.251: 39.99}),
        ("fcc-gmrs", {"mhz": 462.55}, MASK_B),
        ("fcc-gmrs", {"mhz": 462.5625}, MASK_B),
        ("fcc-gmrs", {"mhz": 467.5625, "spacing": 12.5}, MASK_95),
        ("fcc-gmrs", {"mhz": 467.55, **BARE}, GMRS_BARE | {50: 56.99, 50.001: 49.99}),
        ("fcc-gmrs", {"mhz": 467.5625, **BARE}, GMRS_BARE | {31.251: 49.99}),
    ],
)
def test_emission_masks_on_both_sides_of_the_carrier(standard, radio, corners):
    for sign in (1, -1):
        found = {x: sides(standard, "tx.emission_mask", sign * x, **radio)[0] for x in corners}
        assert found == near(corners)


@pytest.mark.parametrize(
    ("standard", "radio", "db"),
    [
        ("fcc-90", {"mhz": 39.5}, 49.99),
        ("fcc-90", {"watts": 100}, 63),
        ("fcc-90", {"spacing": 12.5}, 56.99),
        ("fcc-90", {"spacing": 12.5, "watts": 250}, 70),
        ("fcc-90", {"spacing": 6.25}, 61.99),
        ("fcc-90", {"spacing": 6.25, "watts": 50}, 65),
        ("fcc-90", {"mhz": 221, "spacing": 5, "watts": 100}, 75),
        ("fcc-90", {"mhz": 860}, 49.99),
        ("fcc-90", {"mhz": 900}, 49.99),
        ("fcc-90", {"mhz": 900, **BARE}, 56.99),
        ("fcc-frs", {"mhz": 462.55, "watts": 2}, 46.01),
        ("fcc-gmrs", {"mhz": 462.55, "watts": 50}, 59.99),
        # 25 µW is -16.02 dBm, and 10 µW is -20 dBm.
        ("fcc-97", {"mhz": 146}, 53.01),
        ("fcc-97", {"mhz": 146, "watts": 25}, 60),
        ("fcc-97", {"mhz": 146, "watts": 1500}, 60),
        ("fcc-97", {"mhz": 52, "watts": 1}, 46.02),
        ("fcc-97", {"mhz": 223.5, "watts": 0.25}, 40),
        ("fcc-97", {"mhz": 146, "watts": 0.1}, 40),
        ("fcc-97", {"mhz": 146, "watts": 0.01}, 30),
    ],
)
def test_spurious_emissions(standard, radio, db):
    assert sides(standard, "tx.spurious_emissions", 438e3, **radio) == near((db, None))


def test_p_is_the_measured_carrier():
    found = sides("fcc-90", "tx.spurious_emissions", 310e3, reference_dbm=40)
    assert found == near((53, None))


@pytest.mark.parametrize(
    ("mhz", "spacing", "fixed", "over_2_w", "up_to_2_w"),
    [
        *((mhz, 20, 20, 20, 50) for mhz in (25, 50)),
        *((mhz, 20, 5, None, 50) for mhz in (72, 76)),
        # Note 6 takes the table's 50 ppm to 5 for a radio designed for 2 W or less.
        *((mhz, 25, 5, 5, 5) for mhz in (150, 154.47, 173.3, 174)),
        (155, 12.5, 2.5, 5, 5),
        (155, 6.25, 1, 2, 2),
        *((mhz, 5, 0.1, 1.5, 1.5) for mhz in (220, 222)),
        *((mhz, 25, 2.5, 5, 5) for mhz in (421, 512)),
        (460, 12.5, 1.5, 2.5, 2.5),
        (460, 6.25, 0.5, 1, 1),
        *((mhz, 25, 1, 1.5, 1.5) for mhz in (806, 809, 851, 854)),
        *((mhz, 25, 1.5, 2.5, 2.5) for mhz in (809.025, 824, 854.025, 869)),
        *((mhz, 12.5, 0.1, 1.5, 1.5) for mhz in (896, 901, 935, 940)),
    ],
)
def test_90_213(mhz, spacing, fixed, over_2_w, up_to_2_w):
    for station, watts, ppm in (
        ("fixed", 1, fixed),
        ("mobile", 2.1, over_2_w),
        ("portable", 2.1, over_2_w),
        ("portable", 2, up_to_2_w),
    ):
        radio = {"mhz": mhz, "spacing": spacing, "station": station, "watts": watts}
        if ppm is None:
            assert why_not("fcc-90", **radio)
        else:
            assert sides("fcc-90", "tx.frequency_stability", **radio) == (None, ppm)
            assert sides("fcc-90", "tx.frequency_error", **radio) == near((-ppm * mhz, ppm * mhz))


@pytest.mark.parametrize(
    ("mhz", "spacing", "hz"),
    [
        (39.5, 20, 20e3),
        (155, 25, 20e3),
        (155, 12.5, 11250),
        (460, 6.25, 6e3),
        (221, 5, 4e3),
        (807, 12.5, 20e3),
        (860, 25, 20e3),
        (900, 12.5, 13.6e3),
    ],
)
def test_90_209_and_90_205(mhz, spacing, hz):
    assert sides("fcc-90", "tx.occupied_bandwidth", mhz=mhz, spacing=spacing) == (None, hz)
    assert sides("fcc-90", "tx.carrier_power", mhz=mhz, spacing=spacing) == near((None, 6))


@pytest.mark.parametrize(
    ("standard", "radio", "watts", "deviation", "bandwidth", "ppm"),
    [
        ("fcc-frs", {"mhz": 462.5625}, 2, 2500, 12500, 2.5),
        ("fcc-frs", {"mhz": 462.725}, 2, 2500, 12500, 2.5),
        ("fcc-frs", {"mhz": 467.7125}, 0.5, 2500, 12500, 2.5),
        ("fcc-gmrs", {"mhz": 462.55, "station": "mobile"}, 50, 5000, 20000, 5),
        ("fcc-gmrs", {"mhz": 467.725, "station": "fixed"}, 15, 5000, 20000, 5),
        ("fcc-gmrs", {"mhz": 462.55, "spacing": 12.5, "deviation": 3}, 50, 5000, 20000, 2.5),
        ("fcc-gmrs", {"mhz": 462.55, "deviation": 2.5}, 50, 5000, 20000, 2.5),
        ("fcc-gmrs", {"mhz": 462.7125}, 5, 5000, 20000, 5),
        ("fcc-gmrs", {"mhz": 467.5625}, 0.5, 2500, 12500, 2.5),
    ],
)
def test_part_95(standard, radio, watts, deviation, bandwidth, ppm):
    assert sides(standard, "tx.carrier_power", **radio) == (None, watts)
    assert sides(standard, "tx.modulation_limiting", **radio) == (None, deviation)
    assert sides(standard, "tx.occupied_bandwidth", **radio) == (None, bandwidth)
    assert sides(standard, "tx.frequency_stability", **radio) == (None, ppm)
    hz = ppm * radio["mhz"]
    assert sides(standard, "tx.frequency_error", **radio) == near((-hz, hz))


def test_the_gmrs_filter_is_asked_only_of_a_radio_that_has_one():
    corners = {3: 0, 6: 18.06, 20: 49.43, 20.001: 50, 25: 50}
    found = {x: sides("fcc-gmrs", "tx.audio_low_pass", x, mhz=462.55)[0] for x in corners}
    assert found == near(corners)
    assert limit_of("fcc-gmrs", "tx.audio_low_pass", mhz=462.55, **BARE) is None


@pytest.mark.parametrize("standard", ["fcc-frs", "fcc-gmrs"])
def test_a_radiated_power_figure_does_not_pose_as_measured(standard):
    limit = limit_of(standard, "tx.carrier_power", mhz=467.5625)
    assert limit.confidence == "unverified"
    assert "ERP is not measured" in limit.clause


def test_part_95_covers_its_channels_and_nothing_between():
    raster = [round(base + n * 0.00625, 5) for base in (462.5, 467.5) for n in range(48)]
    at_462 = {round(462.55 + n * 0.0125, 5) for n in range(15)}
    at_467 = {round(467.55 + n * 0.0125, 5) for n in range(15)}
    inputs = {round(467.55 + n * 0.025, 5) for n in range(8)}

    def covered(standard, station):
        return {mhz for mhz in raster if not why_not(standard, mhz=mhz, station=station)}

    assert covered("fcc-frs", "portable") == at_462 | (at_467 - inputs)
    assert covered("fcc-frs", "mobile") == set()
    assert covered("fcc-gmrs", "portable") == at_462 | at_467
    assert covered("fcc-gmrs", "mobile") == at_462 | inputs


def test_97_307_e_asks_nothing_outside_the_amateur_bands_from_30_to_225_mhz():
    assert not any(why_not("fcc-97", mhz=mhz) for mhz in (50, 54, 144, 148, 219, 222, 225))
    for mhz in (29.6, 49.9, 148.1, 155, 221, 225.1, 446):
        assert "is outside" in why_not("fcc-97", mhz=mhz)
        assert limit_of("fcc-97", "tx.spurious_emissions", mhz=mhz) is None


@pytest.mark.parametrize(
    ("station", "watts", "power", "ppm"),
    [
        ("portable", 5, (None, 25), 10),
        ("mobile", 25, (8, 25), 10),
        ("mobile", 1, (None, 25), 10),
        ("fixed", 2.9, (None, 50), 10),
        ("fixed", 3, (None, 50), 5),
    ],
)
def test_part_80(station, watts, power, ppm):
    radio = {"mhz": 156.8, "station": station, "watts": watts}
    assert sides("fcc-80", "tx.carrier_power", **radio) == power
    assert sides("fcc-80", "tx.frequency_stability", **radio) == (None, ppm)


def test_part_2_methods():
    wide, narrow = conditions_of("fcc-90"), conditions_of("fcc-90", spacing=12.5)
    assert (wide.mask_reference, wide.mask_resolution) == ("carrier", 300)
    assert (narrow.mask_reference, narrow.mask_resolution) == ("total", 100)
    assert conditions_of("fcc-90", mhz=39.5, spacing=12.5).mask_reference == "carrier"
    for standard, coldest in (("fcc-90", -30), ("fcc-gmrs", -30), ("fcc-frs", -20)):
        c = conditions_of(standard, mhz=462.55)
        assert c.temperatures == tuple(range(coldest, 51, 10))
        assert (c.stability_method, c.stability_reference) == ("separate", "assigned")
        assert (c.supply_variation, c.highest_harmonic, c.drive_at_maximum_response) == (
            15,
            10,
            True,
        )


def test_turning_a_radio_down_does_not_earn_the_wider_limit_of_a_small_one():
    """90.213 gives 50 ppm at 2 W or less on the low band, and 20 ppm over that."""
    radio = radio_at(39.5, 20, power_levels={"low": "1 W", "high": "5 W"})
    low = radio.channels[0].model_copy(update={"power": "low"})
    limit = load_standard("fcc-90").limit("tx.frequency_stability", radio, low)
    assert limit.at("ppm", None, None) == near((None, 20))
