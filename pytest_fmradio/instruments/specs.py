"""What an instrument can do and how well. The bench file overrides a driver's defaults."""

from typing import Any, Self

from pydantic import Field, field_validator

from pytest_fmradio.inputs.fields import (
    Celsius,
    DbcPerHz,
    Dbm,
    DbuvPerMhz,
    Hertz,
    Percent,
    PositiveDb,
    Ppm,
    Seconds,
    Volts,
    low_then_high,
)
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.inputs.vswr import Vswr
from pytest_fmradio.standards.conditions import Weighting


class Specs(Table):
    """Uncertainties are a data sheet's limits. The defaults suit a poor instrument."""

    max_input_dbm: Dbm = Field(10.0, alias="max_input")
    settling_s: Seconds = Field(0.3, alias="settling")
    timeout_s: Seconds = Field(5.0, alias="timeout", gt=0)
    frequency_range_hz: tuple[Hertz, Hertz] = Field((100e3, 1e9), alias="frequency_range")
    vswr: Vswr = 2.0

    level_range_dbm: tuple[Dbm, Dbm] = Field((-110.0, 0.0), alias="level_range")
    level_uncertainty_db: PositiveDb = Field(1.5, alias="level_uncertainty")
    modulation_uncertainty_percent: Percent = Field(5.0, alias="modulation_uncertainty", ge=0)
    tones: int = Field(1, ge=1, le=2)
    max_tone_hz: Hertz = Field(20e3, alias="max_tone")
    max_deviation_hz: Hertz = Field(75e3, alias="max_deviation")
    sideband_noise_dbc: DbcPerHz | None = Field(None, alias="sideband_noise")
    intercept_dbm: Dbm | None = Field(None, alias="intercept")
    residual_fm_hz: Hertz | None = Field(None, alias="residual_fm")
    leakage_dbm: Dbm | None = Field(None, alias="leakage")

    weightings: tuple[Weighting, ...] = ("flat",)
    selective: bool = False
    audio_floor_v: Volts = Field(100e-6, alias="audio_floor")
    audio_uncertainty_percent: Percent = Field(4.0, alias="audio_uncertainty", ge=0)
    flatness_db: PositiveDb = Field(
        0.15, alias="flatness", description="From 300 to 3000 Hz, against 1 kHz"
    )
    notch_db: PositiveDb | None = Field(None, alias="notch")
    sinad_uncertainty_db: PositiveDb = Field(0.5, alias="sinad_uncertainty")
    sinad_scatter_db: PositiveDb = Field(
        1.0, alias="sinad_scatter", gt=0, description="One reading's standard deviation at 12 dB"
    )
    audio_range_v: tuple[Volts, Volts] = Field((1e-4, 2.0), alias="audio_range")
    audio_step_v: Volts | None = Field(None, alias="audio_step")
    audio_offset_v: Volts | None = Field(
        None, alias="audio_offset", description="The part of a source's error that is fixed"
    )
    audio_distortion_percent: Percent | None = Field(None, alias="audio_distortion", ge=0)

    deviation_uncertainty_percent: Percent = Field(5.0, alias="deviation_uncertainty", ge=0)
    residual_deviation_hz: Hertz = Field(10.0, alias="residual_deviation")
    residual_per_ghz_hz: Hertz | None = Field(
        None, alias="residual_per_ghz", description="Where the residual grows with the carrier"
    )
    residual_bandwidth_hz: Hertz | None = Field(
        None, alias="residual_bandwidth", gt=0, description="Where a wider filter has more residual"
    )
    deviation_resolution_hz: Hertz = Field(1.0, alias="deviation_resolution")
    rms_uncertainty_percent: Percent = Field(
        0.0, alias="rms_uncertainty", ge=0, description="What the RMS detector adds"
    )
    peak_hold: bool = False
    power_uncertainty_percent: Percent = Field(10.0, alias="power_uncertainty", ge=0)
    reference_ppm: Ppm = Field(1.0, alias="reference", ge=0)
    count_uncertainty_hz: Hertz = Field(
        2.0, alias="count_uncertainty", description="A counter's, with a perfect reference"
    )

    amplitude_uncertainty_db: PositiveDb = Field(2.0, alias="amplitude_uncertainty")
    linearity_db: PositiveDb = Field(
        1.0, alias="linearity", description="Of one level against another in the same sweep"
    )
    dynamic_range_db: PositiveDb = Field(70.0, alias="dynamic_range")
    max_span_hz: Hertz | None = Field(None, alias="max_span")
    max_reference_level_dbm: Dbm | None = Field(None, alias="max_reference_level")

    impulse_range: tuple[DbuvPerMhz, DbuvPerMhz] = (0.0, 70.0)
    pad_db: PositiveDb = Field(10.0, alias="pad", gt=0)
    temperature_range_c: tuple[Celsius, Celsius] = Field((0.0, 50.0), alias="temperature_range")
    temperature_uncertainty_c: Celsius | None = Field(None, alias="temperature_uncertainty")
    squelch_steps: int = Field(100, ge=1)
    volume_steps: int | None = Field(None, ge=1, description="Positions above silence")

    _in_order = field_validator(
        "frequency_range_hz", "level_range_dbm", "audio_range_v", "impulse_range",
        "temperature_range_c",
    )(low_then_high)  # fmt: skip

    @classmethod
    def of(cls, **written: Any) -> Self:
        """Specs as a bench file writes them: `Specs.of(max_input="1 W")`."""
        return cls.model_validate(written)
