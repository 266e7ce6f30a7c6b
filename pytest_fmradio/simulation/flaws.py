"""The `[simulation]` table of a bench file: the truth, as against what the bench declares."""

from pydantic import Field

from pytest_fmradio.inputs.fields import (
    Celsius,
    Db,
    DbcPerHz,
    Dbm,
    Hertz,
    Percent,
    PositiveDb,
    Ppm,
    Seconds,
    Volts,
)
from pytest_fmradio.inputs.tables import RelativePath, Table


class Flaws(Table):
    """How one simulated instrument falls short."""

    model: str | None = Field(None, description="Its pyvisa-sim file, if not its driver's")
    commands: RelativePath | None = Field(
        None, description="A pyvisa-sim file of the user's own, with that model's property names"
    )
    latency: Seconds = 0.01
    level_error: Db = 0.0
    modulation_error: Percent = 0.0
    reference_error: Ppm = 0.0
    sideband_noise: DbcPerHz = -140.0
    intercept: Dbm = 60.0
    leakage: Dbm = Field(-170.0, description="At the antenna port, whatever the level")
    shielding: PositiveDb = Field(200.0, description="Of a leak around the path and the pad")
    audio_error: Percent = 0.0
    audio_floor: Volts = 3e-6
    microphone_pad: PositiveDb = Field(0.0, description="Between an audio source and the radio")
    deviation_error: Percent = 0.0
    rms_error: Percent = Field(0.0, description="What a deviation meter's RMS detector adds")
    residual_deviation: Hertz = Field(0.5, description="RMS in 3 kHz")
    power_error: Percent = 0.0
    noise_figure: PositiveDb = 20.0
    harmonic_intercept: Dbm = Field(90.0, description="Of an analyser's mixer")


class SimulationTable(Table):
    unit: str = "good"
    ambient: Celsius = 25.0
    instruments: dict[str, Flaws] = Field(default_factory=dict)
    extra_loss: dict[str, Db] = Field(default_factory=dict, description="Beyond what is declared")
