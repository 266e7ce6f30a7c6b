"""Channels from a CHIRP list, and the keys of a channel."""

from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.codeplug import HEADING, LEVELS, RADIO, row, sixteen, write

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.radio_file import load_radio
from pytest_fmradio.inputs.signalling import DCS_CODES, cautions

CHANNEL = """
[[channels]]
name = "repeater-low"
frequency = "453.2 MHz"
spacing = "12.5 kHz"
max_deviation = "2.5 kHz"
"""


@pytest.fixture
def listed(tmp_path):
    return lambda *rows, **more: load_radio(write(tmp_path, rows, **more))[0]


@pytest.fixture
def typed(tmp_path):
    def typed(channel, keys=LEVELS):
        (tmp_path / "radio.toml").write_text(RADIO + keys + CHANNEL + channel)
        return load_radio(tmp_path / "radio.toml")[0]

    return typed


def test_a_repeater_channel_at_low_power(typed):
    radio = typed('tx_frequency = "458.2 MHz"\npower = "Low"\ndcs = "023N"\nmemory = 3')
    (channel,) = radio.channels
    assert (channel.power, radio.power_w(channel), channel.memory) == ("low", 0.5, 3)
    assert channel.transmitting.frequency_hz == 458.2e6
    assert channel.transmitting.transmitting.receiving == channel


def test_a_channel_that_names_no_level_is_at_the_greatest(typed):
    assert typed("").channels[0].power == "high"


@pytest.mark.parametrize(
    ("written", "code"),
    [
        ('"D023N"', "023N"),
        ("23", "023N"),
        ('"23"', "023N"),
        ('"023I"', "023I"),
        ('"d754r"', "754I"),
    ],
)
def test_every_spelling_of_a_code(typed, written, code):
    assert typed(f"dcs = {written}").channels[0].dcs == code


def test_a_code_that_is_not_standard_is_a_caution(typed):
    assert len(set(DCS_CODES)) == 104
    assert "024N of channel repeater-low is not a standard" in cautions(typed("dcs = 24"))[0]


@pytest.mark.parametrize(
    ("channel", "keys", "message"),
    [
        ('dcs = "089"', "", "is not a DCS code"),
        ("dcs = true", "", "is not a DCS code"),
        ('power = "lwo"', LEVELS, "'lwo' of repeater-low is not in power_levels"),
        ('power = "low"', "", "Add power_levels"),
        ("", 'power_levels = { high = "8 W" }', "over the rated_power of 5 W"),
        ("", 'power_levels = { low = "1 W" }', "names no power"),
        ('tx_frequency = "458.2 kHz"', "", "tx_frequency 458.2 kHz is outside"),
        ('tx_frequency = "458 MHz"\nreceive_only = true', "", "has no tx_frequency"),
        ("", 'channels = "codeplug.csv"', "Keep one of the two"),
    ],
)
def test_a_slip_in_the_radio_file_is_named(typed, channel, keys, message):
    with pytest.raises(InputError, match=message):
        typed(channel, keys)


def test_sixteen_channels(listed):
    radio = listed(*sixteen())
    assert [c.memory for c in radio.channels] == list(range(1, 17))
    assert [c.power for c in radio.channels[:3]] == ["low", "mid", "high"]
    assert [(c.tx_frequency_hz, c.receive_only) for c in radio.channels[11:]] == [
        (None, False), (458.2e6, False), (459_406_250, False), (159.5e6, False), (None, True),
    ]  # fmt: skip
    assert cautions(radio) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_a_european_spreadsheet_saves_it(listed, tmp_path, encoding):
    expected = listed(*sixteen()).channels
    text = "\n".join(["sep=;", "Our radios,,", HEADING.upper(), *sixteen(), ",,,"])
    text = text.replace(",", ";").replace("000;", ";").replace(".", ",").replace(";023", ";23")
    (tmp_path / "codeplug.csv").write_text(text, encoding)
    assert load_radio(tmp_path / "radio.toml")[0].channels == expected


@pytest.mark.parametrize(
    ("cells", "tone", "code"),
    [
        ({}, None, None),
        ({"Tone": "Tone"}, 67.0, None),
        ({"Tone": "TSQL"}, 100.0, None),
        ({"Tone": "DTCS", "DtcsPolarity": "RR"}, None, "025I"),
        ({"Tone": "Cross", "CrossMode": "->Tone"}, 100.0, None),
        ({"Tone": "Cross", "CrossMode": "Tone->DTCS", "DtcsPolarity": "NR"}, 67.0, "754I"),
    ],
)
def test_the_tone_mode_chooses_the_column(listed, cells, tone, code):
    columns = {"rToneFreq": 67.0, "cToneFreq": 100.0, "DtcsCode": "025", "RxDtcsCode": 754}
    (channel,) = listed(row(**columns, **cells)).channels
    assert (channel.ctcss_hz, channel.dcs) == (tone, code)


def test_rows_that_cannot_be_tested_are_listed(listed):
    radio = listed(
        row(Mode="NFM"),
        row(Location=2, Name="AIR", Frequency=118.1, Mode="AM"),
        row(Location=3, Name="23CM", Frequency=1296),
    )
    assert [(c.spacing_hz, c.max_deviation_hz) for c in radio.channels] == [(12500, 2500)]
    air, high = cautions(radio)
    assert air == "codeplug.csv: left out, as the mode AM is not analogue two-way FM: line 3 (AIR)."
    assert "outside 25 MHz to 1 GHz: line 4 (23CM)" in high


def test_names_that_are_missing_or_shared_take_the_memory(listed):
    radio = listed(row(), row(Location=2), row(Location=3, Name=""))
    assert [c.name for c in radio.channels] == ["A-1", "A-2", "ch3"]


def test_levels_come_from_the_list_where_none_is_declared(listed):
    assert listed(*sixteen(), keys="").power_levels_w == {"0.5W": 0.5, "2W": 2, "5W": 5}
    assert listed(row(), keys="").power_levels_w == {}


@pytest.mark.parametrize(("written", "said"), [("4.0W", "taken as high"), ("50W", "full power")])
def test_a_power_that_is_interpreted_is_a_caution(listed, written, said):
    radio = listed(row(Power=written))
    assert radio.channels[0].power == "high"
    assert said in cautions(radio)[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (row(Location=2, Frequency="155.025.000"), "line 3: Frequency: '155.025.000' is not"),
        (row(Location=2, Duplex="#NAME?"), "line 3: Duplex"),
        (row(Location=2, Power="1.0W"), "none of the radio file's power_levels"),
        (row(Location=2, Tone="DTCS", DtcsCode=89), "is not a DCS code"),
        (row(Location=2, Tone="Tone", rToneFreq=885), "line 3: ctcss 885 Hz is outside"),
        (row(Location=2, Comment='"open'), "line 3: .* quotation marks"),
        (row(), "is also on line 2"),
        ("2,B,155.0,+", "line 3 has 4 cells"),
    ],
)
def test_a_damaged_row_is_refused(listed, line, message):
    with pytest.raises(InputError, match=message):
        listed(row(), line)


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.sampled_from(HEADING.split(",")), st.text('019.,e+-"#W\n '), max_size=2))
def test_any_cell_gives_channels_or_a_message(listed, cells):
    with suppress(InputError):
        assert listed(row(**cells)).channels
