"""What a run was asked to do."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Options:
    benches: list[str]
    radio: str | None
    standards: list[str]
    bands: list[str]
    channels: list[str]
    plan: Literal["full", "quick"]
    records: Path
    serials: list[str]
    firmware: str | None
    seed: int
    station: str | None
    operator: str | None
    golden: bool
    decision: Literal["simple", "guard-band"]
    require_complete: bool
    align: bool
    go_no_go: bool
    full_sweep: bool
    skip_unequipped: bool
    durations: bool
    waivers: list[str]
    baseline: str | None
    tolerances: list[str]
    resume: str | None
