"""Limits on split, receive-only and low-power channels, and picking channels from a long list."""

import pytest
from support.codeplug import row, sixteen, write

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.radio_file import load_radio
from pytest_fmradio.standards.selection import remarks, select_channels, select_standards


@pytest.fixture
def radio(tmp_path):
    return load_radio(write(tmp_path, sixteen()))[0]


@pytest.fixture
def own(tmp_path, radio):
    def own(text):
        (tmp_path / "own.toml").write_text(text)
        return select_standards([str(tmp_path / "own.toml")], radio, radio.channels)[0]

    return own


def limited(standard, quantity, radio):
    return {c.name: x for c in radio.channels if (x := standard.limit(quantity, radio, c))}


def test_a_limit_on_rated_power_follows_the_level(radio):
    limits = limited(
        select_standards(["fcc-90"], radio, radio.channels)[0], "tx.carrier_power", radio
    )
    assert [limits[name].at("W")[1] for name in ("V1", "V2", "V3")] == pytest.approx([0.6, 2.4, 6])
    assert "WX" not in limits


@pytest.mark.parametrize(
    ("scope", "names"),
    [
        ('channel = ["V2", "WX"]', ["V2"]),
        ('power = "Low"', ["V1", "V4", "V7", "V10", "RPT"]),
        ('frequency = ["458 MHz", "459 MHz"]', ["RPT"]),
    ],
)
def test_scopes(radio, own, scope, names):
    standard = own(f'[[limits]]\nquantity = "tx.carrier_power"\nmin = "1 W"\n{scope}')
    assert list(limited(standard, "tx.carrier_power", radio)) == names


@pytest.mark.parametrize("scope", ['channel = "V22"', 'power = "lo"'])
def test_a_misspelt_scope_is_an_error(own, scope):
    with pytest.raises(InputError, match=r"own.toml: limits\[1\].* HT-16 has no "):
        own(f'[[limits]]\nquantity = "tx.carrier_power"\nmin = "1 W"\n{scope}')


def test_a_standard_may_cover_half_a_split_channel_and_says_so(radio, own):
    standard = own(
        'covers = [{ frequency = ["458 MHz", "459 MHz"] }]\n'
        'limits = [{ quantity = "tx.frequency_error", min = "-1 ppm", max = "1 ppm" },'
        '{ quantity = "rx.usable_sensitivity", max = "-110 dBm" }]'
    )
    assert limited(standard, "tx.frequency_error", radio)["RPT"].at("Hz")[1] == pytest.approx(458.2)
    assert limited(standard, "rx.usable_sensitivity", radio) == {}
    assert "does not cover the receiver on channel RPT" in remarks(standard, radio)[0]


def test_low_middle_and_high_of_each_band_and_level(tmp_path):
    rows = [
        row(Location=n, Name=f"{mhz}{watts}", Frequency=mhz, Power=watts)
        for n, (mhz, watts) in enumerate(
            [(mhz, "5W") for mhz in (151, 150, 152, 161, 174, 450, 470)] + [(155, "2W")]
        )
    ]
    radio = load_radio(write(tmp_path, rows))[0]

    def picked(*names, bands=()):
        return [c.frequency_hz / 1e6 for c in select_channels(radio, bands, names)]

    assert picked("low-mid-high") == [150, 161, 174, 450, 470, 155]
    assert picked("highest", "1515W", bands=["vhf"]) == [151, 174, 155]
