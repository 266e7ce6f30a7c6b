"""A standard's test conditions and method choices. The defaults are those of the thesis."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from pytest_fmradio.errors import suggest
from pytest_fmradio.inputs.fields import (
    Celsius,
    Hertz,
    Percent,
    PositiveDb,
    RfLevel,
    Seconds,
    SignedHertz,
    low_then_high,
)
from pytest_fmradio.inputs.figures import parse, show_hz, show_seconds
from pytest_fmradio.inputs.tables import Table

Weighting = Literal["flat", "psophometric", "c-message"]

# Table 1 of the thesis: the test deviation of each edition, in per cent of the maximum.
EDITIONS = {
    "rs-204-1958": 200 / 3,
    "ntc-17": 200 / 3,
    "rs-204-1969": 60.0,
    "ieee-184": 60.0,
    "mpt-101": 60.0,
    "mpt-102": 60.0,
    "rss-121-1971": 60.0,
    "rss-121-1970": 70.0,
    "iec-315-1": 30.0,
}


def _share_or_edition(text: object) -> float:
    if not (isinstance(text, str) and text[:1].isalpha()):
        return parse(text).to("%")
    if text.lower() not in EDITIONS:
        raise ValueError(f"{text!r} is no percentage or edition. {suggest(text, EDITIONS)}")
    return EDITIONS[text.lower()]


Share = Annotated[Percent, Field(gt=0, le=100)]


class DutyCycle(Table):
    """A stretch of a duty cycle: `cycles` times keyed for `on`, then resting for `off`."""

    on: Seconds = Field(gt=0)
    off: Seconds = 0.0
    cycles: int = Field(1, ge=1, le=10_000)
    read_every: int = Field(1, ge=0, description="Read in every nth cycle; 0 for never")


class Resolution(Table):
    """The bandwidth in which emissions count, near the carrier or under a frequency."""

    resolution: Hertz = Field(ge=10, le=10e6)
    within: Hertz = Field(math.inf, description="Of the carrier")
    below: Hertz = math.inf


Span = Annotated[tuple[Hertz, Hertz], AfterValidator(low_then_high)]
Transient = Annotated[Seconds, Field(gt=0, le=0.05)]
OfSupply = Annotated[Percent, Field(ge=50, le=150)]
_THESIS_RESOLUTIONS = (
    Resolution.model_validate({"within": "400 kHz", "resolution": "3 kHz"}),
    Resolution.model_validate({"below": "2 MHz", "resolution": "10 kHz"}),
)


class Conditions(Table):
    """Percentages are of the channel's maximum deviation unless their name says otherwise."""

    test_deviation: Annotated[float, BeforeValidator(_share_or_edition)] = Field(60.0, gt=0, le=100)
    strong_signal: RfLevel = parse("60 dBuV emf")
    sinad: PositiveDb = Field(12.0, ge=6, le=30)
    weighting: Weighting = "flat"
    sensitivity_audio_power: Share = 100.0
    half_power_rule: bool = True

    wanted_above_sensitivity: PositiveDb = 0.0
    wanted_level: RfLevel | None = None
    degraded_sinad: PositiveDb = Field(6.0, ge=3, le=30)
    interferer_tone: Hertz = 400.0
    interferer_deviation: Share = 60.0
    adjacent_tones: tuple[Hertz, ...] = Field((), max_length=2)
    adjacent_deviation: Share | None = None
    selectivity_curve: bool = False
    spurious_method: Literal["quieting", "degradation"] = "quieting"
    spurious_sweep: bool = False
    spurious_sweep_range: Span | None = None
    intermodulation_method: Literal["either", "three-generator", "two-generator"] = "either"
    intermodulation_offset: Hertz | None = None
    co_channel_offsets: tuple[SignedHertz, ...] = Field((0.0,), min_length=1)
    blocking_offsets: tuple[Hertz, ...] = Field((1e6, 2e6, 5e6, 10e6), min_length=1)
    blocking_output_fall: PositiveDb | None = Field(None, gt=0)
    receiver_emission_range: Span | None = None
    ctcss_deviation: Share = 10.0

    intermittent_duty: tuple[DutyCycle, ...] = ()
    semi_continuous_duty: tuple[DutyCycle, ...] = ()
    continuous_duty: tuple[DutyCycle, ...] = ()
    response_method: Literal["constant-input", "constant-deviation"] = "constant-input"
    response_deviation: Share = 30.0
    distortion_deviation: Share | None = None
    noise_method: Literal["standard-receiver", "deviation-ratio"] = "standard-receiver"
    highest_harmonic: int = Field(3, ge=2, le=20)
    spurious_range: Span | None = None
    spurious_resolutions: tuple[Resolution, ...] = _THESIS_RESOLUTIONS
    spurious_unmodulated: bool = False
    drive_at_maximum_response: bool = False
    mask_reference: Literal["carrier", "total"] = "carrier"
    mask_resolution: Hertz = 300.0
    mask_sweeps: int = Field(5, ge=1, le=100)
    adjacent_power_window: Hertz | None = None
    temperatures: tuple[Celsius, ...] = Field((0.0, 50.0), min_length=1)
    supply_variation: Percent = Field(15.0, ge=0, le=30)
    extreme_supplies: Annotated[tuple[OfSupply, OfSupply], AfterValidator(low_then_high)] | None = (
        None
    )
    transient_times: tuple[Transient, Transient, Transient] = (0.010, 0.025, 0.010)
    stability_keying: bool = False
    stability_method: Literal["corners", "separate"] = "corners"
    stability_reference: Literal["measured", "assigned"] = "measured"


_UNITS = {
    "%": (
        "test_deviation", "sensitivity_audio_power", "interferer_deviation", "adjacent_deviation",
        "ctcss_deviation", "response_deviation", "distortion_deviation", "supply_variation",
        "extreme_supplies",
    ),
    "dB": ("sinad", "wanted_above_sensitivity", "degraded_sinad", "blocking_output_fall"),
    "s": ("transient_times",),
    "degC": ("temperatures",),
}  # fmt: skip


def show_condition(name: str, value: object) -> str:
    """A condition much as a standard file writes it."""
    if isinstance(value, tuple):
        return ", ".join(show_condition(name, part) for part in value) or "none"
    if isinstance(value, DutyCycle):
        return f"{value.cycles} × ({show_seconds(value.on)} on, {show_seconds(value.off)} off)"
    if isinstance(value, Resolution):
        ends = (("within", value.within), ("below", value.below))
        where = (f"{word} {show_hz(hz)}" for word, hz in ends if hz < math.inf)
        return " ".join((show_hz(value.resolution), *where))
    if isinstance(value, float):
        unit = next((unit for unit, names in _UNITS.items() if name in names), None)
        return f"{value:.4g} {unit}" if unit else show_hz(value)
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
