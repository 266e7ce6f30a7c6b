import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio import InputError
from pytest_fmradio.inputs.figures import parse, show_hz


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("155.025 MHz", "Hz", 155_025_000),
        ("446,00625 mhz", "Hz", 446_006_250),
        ("12,5KHz", "Hz", 12_500),
        ("155 025 000 Hz", "Hz", 155_025_000),
        ("155,025,000 Hz", "Hz", 155_025_000),
        ("1.250,5 kHz", "Hz", 1_250_500),
        ("0,125 W", "W", 0.125),
        ("500 mW", "W", 0.5),
        ("37 dBm", "W", 5.0119),
        ("1 uV emf", "dBm", -113.01),
        ("1 µV EMF", "dBm", -113.01),
        ("1\xa0μV (pd)", "dBm", -106.99),
        ("60 dBµV emf", "dBm", -53.01),
        ("−107 dBm", "dBm", -107),
        ("8 Ω", "ohm", 8),
        ("25 ºC", "degC", 25),
        ("1013 hPa", "mmHg", 759.81),
    ],
)
def test_figures_as_people_write_them(text, unit, value):
    assert parse(text).to(unit) == pytest.approx(value, rel=5e-5)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1 uV", "dBm", "'1 uV emf' or '1 uV pd'"),
        ("6 dBuV", "dBm", "ambiguous by 6 dB"),
        ("1,250 MHz", "Hz", "Write 1.250 or 1250"),
        ("500 MW", "W", "capital M means mega"),
        ("5", "W", "has no unit"),
        (5, "W", "has no unit"),
        ("5 V", "W", "cannot be given in W"),
        ("5 wats", "W", "unknown unit"),
        ("1.2.3 W", "W", "not a number"),
        ("1e999 W", "W", "implausibly large"),
        ("0 W", "dBm", "above zero"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse(text).to(unit)


@given(
    st.text() | st.from_regex(r"[-+]?[\d.,' e]{0,12}(dBm|uV emf|dBuV pd|MHz|W)?", fullmatch=True)
)
def test_any_text_is_a_figure_or_a_clear_error(text):
    try:
        figure = parse(text)
    except InputError as error:
        assert str(error).endswith(".")  # noqa: PT017
    else:
        assert parse(str(figure)) == figure


@given(st.integers(1, 10**9))
def test_a_frequency_is_shown_with_every_digit(hz):
    assert parse(show_hz(hz)).value == hz
