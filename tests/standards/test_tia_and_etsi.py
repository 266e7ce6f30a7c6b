import pytest
from support.radios import conditions_of, limit_of, sides, why_not

TIA, ETSI = "tia-603", "etsi-300-086"
NARROW, MOBILE, FIXED = {"spacing": 12.5}, {"station": "mobile"}, {"station": "fixed"}
PMR = {"mhz": 446.00625, "spacing": 12.5, "watts": 0.5}


def near(figures):
    return pytest.approx(figures, abs=0.011)


@pytest.mark.parametrize(
    ("standard", "quantity", "radio", "low", "high"),
    [
        (TIA, "rx.usable_sensitivity", {}, None, -116),
        (TIA, "rx.displacement_bandwidth", {}, 2000, None),
        (TIA, "rx.displacement_bandwidth", NARROW, 1000, None),
        (TIA, "rx.selectivity", {}, 70, None),
        (TIA, "rx.selectivity", MOBILE, 75, None),
        (TIA, "rx.selectivity", FIXED, 75, None),
        (TIA, "rx.selectivity", NARROW | FIXED, 45, None),
        (TIA, "rx.intermodulation", {}, 70, None),
        (TIA, "rx.intermodulation", MOBILE, 75, None),
        (TIA, "rx.intermodulation", NARROW | FIXED, 75, None),
        (TIA, "rx.distortion", {}, None, 10),
        (TIA, "tx.distortion", {}, None, 10),
        (TIA, "tx.modulation_limiting", {"deviation": 7}, None, 5000),
        (TIA, "tx.modulation_limiting", {"spacing": 20}, None, 4000),
        (TIA, "tx.modulation_limiting", {"spacing": 20, "deviation": 5}, None, 5000),
        (TIA, "tx.modulation_limiting", NARROW | {"deviation": 5}, None, 2500),
        (TIA, "tx.ctcss", {"tone": 67}, -0.201, 0.201),
        (TIA, "tx.ctcss", {"tone": 250.3}, -0.751, 0.751),
        (TIA, "tx.ctcss_deviation", {"tone": 67}, 500, 1000),
        (TIA, "tx.ctcss_deviation", {"tone": 67, "spacing": 20}, 400, 800),
        (TIA, "tx.ctcss_deviation", NARROW | {"tone": 67}, 350, 600),
        (TIA, "rx.spurious_response", {}, 70, None),
        (TIA, "rx.spurious_response", MOBILE, 75, None),
        (TIA, "tx.spurious_emissions", NARROW, 56.99, None),
        (TIA, "tx.frequency_stability", NARROW | FIXED, None, 2.5),
        # The figures recalled for these are doubtful, so they are only recorded.
        (TIA, "rx.hum_and_noise", NARROW, None, None),
        (TIA, "tx.adjacent_channel_power", {}, None, None),
        (ETSI, "tx.alternate_channel_power", NARROW, 70, None),
        (ETSI, "tx.extreme_power", {"watts": 10}, 5.01, 15.85),
        (ETSI, "rx.extreme_sensitivity", {}, None, -101.01),
        (ETSI, "rx.extreme_selectivity", NARROW, 50, None),
        ("pmr446", "tx.carrier_power", PMR, None, 0.5),
        ("pmr446", "tx.alternate_channel_power", PMR, 63.98, None),
        ("pmr446", "tx.frequency_error", PMR | {"mhz": 446.19375}, -1500, 1500),
        # 6 dBµV EMF is 1 µV across 50 ohm, near enough.
        (ETSI, "rx.usable_sensitivity", {}, None, -107.01),
        (ETSI, "rx.co_channel_rejection", NARROW, -12, 0),
        (ETSI, "rx.co_channel_rejection", {"spacing": 20}, -8, 0),
        (ETSI, "rx.co_channel_rejection", {}, -8, 0),
        (ETSI, "rx.selectivity", NARROW, 60, None),
        (ETSI, "rx.selectivity", {"spacing": 20}, 70, None),
        (ETSI, "rx.selectivity", {}, 70, None),
        (ETSI, "rx.spurious_response", {}, 70, None),
        (ETSI, "rx.intermodulation", {}, 65, None),
        (ETSI, "rx.intermodulation", MOBILE, 65, None),
        (ETSI, "rx.intermodulation", FIXED, 70, None),
        (ETSI, "rx.blocking", {}, 84, None),
        (ETSI, "tx.carrier_power", {"watts": 10}, 7.08, 14.13),
        (ETSI, "tx.modulation_limiting", NARROW | {"deviation": 5}, None, 2500),
        (ETSI, "tx.modulation_limiting", {"spacing": 20}, None, 4000),
        (ETSI, "tx.modulation_limiting", {}, None, 5000),
        # 0.2 µW is 70 dB under 2 W, and 60 dB under 0.2 W.
        (ETSI, "tx.adjacent_channel_power", {}, 70, None),
        (ETSI, "tx.adjacent_channel_power", {"watts": 2, "spacing": 20}, 70, None),
        (ETSI, "tx.adjacent_channel_power", {"watts": 0.5}, 63.98, None),
        (ETSI, "tx.adjacent_channel_power", NARROW, 60, None),
        (ETSI, "tx.adjacent_channel_power", NARROW | {"watts": 0.1}, 56.99, None),
    ],
)
def test_figures(standard, quantity, radio, low, high):
    assert sides(standard, quantity, **radio) == near((low, high))


WIDE_TX = {0.3: -7.42, 0.5: -3, 2.5: -3, 3: -4.58}
# -3 - 6 log2(2.7 / 2.3), then a further 12 log2(3 / 2.7).
NARROW_TX = {0.3: -7.42, 0.5: -3, 2.3: -3, 2.5: -3.72, 2.7: -4.39, 3: -6.21}


@pytest.mark.parametrize(
    ("quantity", "radio", "corners"),
    [
        ("rx.audio_response", {}, {0.3: -7.42, 0.4: -4.93, 0.5: -3, 2.5: -3, 3: -6.16}),
        ("tx.audio_response", {}, WIDE_TX),
        ("tx.audio_response", {"mhz": 896}, WIDE_TX),
        ("tx.audio_response", NARROW, NARROW_TX),
        ("tx.audio_response", {"mhz": 900}, NARROW_TX),
    ],
)
def test_tia_audio_response(quantity, radio, corners):
    for khz, low in corners.items():
        assert sides(TIA, quantity, khz, **radio) == near((low, 1))


@pytest.mark.parametrize(
    ("radio", "corners"),
    [
        ({}, {3: 0, 6: 12.04, 15: 27.96, 15.001: 28, 25: 28}),
        ({"mhz": 450}, {3: 0, 6: 18.06, 20: 49.43, 20.001: 50}),
        ({"mhz": 869}, {20: 49.43, 25: 50}),
        ({"mhz": 900}, {3: 0, 6: 30.10, 20: 82.39, 25: None}),
        (NARROW, {3: 0, 6: 30.10, 20: 82.39, 25: None}),
    ],
)
def test_tia_audio_low_pass(radio, corners):
    assert {x: sides(TIA, "tx.audio_low_pass", x, **radio)[0] for x in corners} == near(corners)


def test_etsi_spurious_emissions_are_absolute_levels():
    for khz, db in ((9, 76), (1e6, 76), (1e6 + 1, 70), (4e6, 70)):
        assert sides(ETSI, "tx.spurious_emissions", khz, reference_dbm=40) == near((db, None))


@pytest.mark.parametrize(
    ("mhz", "wide_hz", "narrow_hz"),
    [
        (30, 600, 600),
        (47, 600, 600),
        (47.1, 1350, 1000),
        (137, 1350, 1000),
        (137.1, 2000, 1500),
        (300, 2000, 1500),
        (500, 2000, 1500),
        (500.1, 2500, None),
        (1000, 2500, None),
    ],
)
def test_etsi_frequency_error(mhz, wide_hz, narrow_hz):
    for spacing, hz in ((25, wide_hz), (20, wide_hz), (12.5, narrow_hz)):
        radio = {"mhz": mhz, "spacing": spacing}
        assert sides(ETSI, "tx.frequency_error", **radio) == (hz and -hz, hz)
        assert sides(ETSI, "tx.frequency_stability", **radio) == near((None, hz and hz / mhz))


@pytest.mark.parametrize(
    ("quantity", "radio"),
    [
        ("rx.squelch_threshold", {}),
        ("rx.selectivity", {"spacing": 20}),
        ("tx.ctcss", {}),
    ],
)
def test_what_is_not_established_of_tia_603_is_left_out(quantity, radio):
    assert limit_of(TIA, quantity, **radio) is None


def test_what_they_do_not_cover():
    assert "29.7 MHz is outside 30 MHz to 1000 MHz" in why_not(ETSI, mhz=29.7)
    assert "max_deviation is over 4 kHz" in why_not(ETSI, spacing=20, deviation=5)
    assert all("spacing is 6.25 kHz" in why_not(name, spacing=6.25) for name in (TIA, ETSI))


def test_methods():
    tia, etsi = conditions_of(TIA), conditions_of(ETSI, **NARROW)
    assert (tia.sinad, tia.weighting, tia.degraded_sinad) == (12, "flat", 12)
    assert (tia.wanted_above_sensitivity, tia.wanted_level) == (3, None)
    assert (tia.adjacent_tones, tia.adjacent_deviation) == ((650, 2200), 50)
    assert (etsi.sinad, etsi.weighting, etsi.degraded_sinad) == (20, "psophometric", 14)
    assert etsi.wanted_level.to("dBm") == near(-107.01)
    assert sorted(etsi.co_channel_offsets) == [-3000, -1500, -750, 0, 750, 1500, 3000]
    windows = [conditions_of(ETSI, spacing=khz).adjacent_power_window for khz in (12.5, 20, 25)]
    assert windows == [8500, 14000, 16000]
