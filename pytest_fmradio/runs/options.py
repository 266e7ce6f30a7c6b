"""What a run was asked to do."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pytest_fmradio.simulation.configs import split_simulated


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
    plain: bool
    full_sweep: bool
    skip_unequipped: bool
    durations: bool
    waivers: list[str]
    baseline: str | None
    tolerances: list[str]
    resume: str | None


def anchored(option: str, value: str, start: Path) -> str:
    """The value of an option such as `bench`, with any path in it starting at `start`."""
    if option == "bench" and (parts := split_simulated(value)):
        unit, bench = (str(start / p) if p.lower().endswith(".toml") else p for p in parts)
        return f"sim:{unit}" + f"@{bench}" * bool(bench)
    if option == "standard" and not Path(value).suffix and not (start / value).is_file():
        return value
    with suppress(RuntimeError):  # No such user: the path is then simply not found.
        value = str(Path(value).expanduser())
    return str(start / value)
