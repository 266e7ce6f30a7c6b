"""A dated calibration of deviation, from the Bessel null (appendices B and C of the thesis)."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.tables import Table, validate
from pytest_fmradio.inputs.text import Source, read_text
from pytest_fmradio.results.record import CalibrationEntry

UNCERTAINTY_PERCENT = 1.0
"""Left after calibration: the null's width, the meter's linearity and its flatness."""

Ratio = Annotated[float, Field(gt=0.7, lt=1.4)]


class Calibration(Table):
    schema_version: Literal[1] = Field(alias="schema")
    date: AwareDatetime
    bench: str
    simulated: bool
    carrier_hz: float
    tone_hz: float
    deviation_hz: float
    identities: dict[str, str]
    """The instrument that filled each role."""
    ratios: dict[str, Ratio]
    """For each role, the true deviation over that set or shown."""
    volts_per_hz: float | None = Field(None, gt=0)
    """At the meter's demodulated output, on the external voltmeter, for small deviations."""
    residual_deviation_hz: float | None = Field(None, ge=0)
    """The meter's own noise, with that of the generator."""


@dataclass(frozen=True)
class Corrections:
    """What the bench applies, and what the record says about it."""

    entry: CalibrationEntry
    calibration: Calibration | None = None
    source: Source | None = None

    def ratio(self, role: str) -> float:
        return self.calibration.ratios.get(role, 1.0) if self.calibration else 1.0

    def uncertainty_percent(self, role: str, uncalibrated: float) -> float:
        covered = self.calibration and role in self.calibration.ratios
        return UNCERTAINTY_PERCENT if covered and self.entry.state == "valid" else uncalibrated


def load_corrections(
    path: Path | None, identities: Mapping[str, str], interval_s: float, simulated: bool
) -> Corrections:
    """The corrections for this bench.

    A stale calibration is applied, but narrows no uncertainty. Another bench's is not applied.
    """
    if path is None or not path.exists():
        return Corrections(CalibrationEntry(state="absent"))
    text, source = read_text(path)
    try:
        calibration = validate(Calibration, json.loads(text), path)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: damaged: {error}. Run `fmradio calibrate` again.") from None
    entry = CalibrationEntry(state="valid", file=str(path), date=f"{calibration.date:%Y-%m-%d}")
    if calibration.simulated != simulated or any(
        identities.get(role, identity) != identity
        for role, identity in calibration.identities.items()
    ):
        entry.state = "mismatched"
        return Corrections(entry, None, source)
    if not -86400 <= (datetime.now(UTC) - calibration.date).total_seconds() <= interval_s:
        entry.state = "stale"
    return Corrections(entry, calibration, source)
