"""The station's say in a run. It is had in the run's process, before the project's hook."""

import json
from pathlib import Path
from typing import Any

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.golden import Golden
from pytest_fmradio.line.station.bench import NEEDS_THE_FLAG
from pytest_fmradio.line.station.relay import Relay
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import write_atomically
from pytest_fmradio.results.views.certificate import certificate

_NOT_SIMULATED = "The bench is real, and --simulated is for rehearsals only. Drop the flag."


class Review:
    """The plugin's `Station`. What the station must learn goes in the receipt."""

    def __init__(self, job: dict[str, Any], relay: Relay) -> None:
        self._job, self._relay = job, relay
        self.console = relay if job["remote"] else None
        self._receipt: dict[str, Any] = {}

    def planned(self, record: Record, limits: list[str], folder: Path) -> None:
        self._tell(header=record.model_dump(mode="json"), limits=limits, folder=str(folder))

    def stamp(self, record: Record) -> None:
        stamp = self._job.get("stamp", {})
        for key in ("attempt", "repair", "override"):
            setattr(record, key, stamp.get(key))
        cautions = stamp.get("cautions", [])
        record.cautions += [line for line in cautions if line not in record.cautions]
        notes = [*stamp.get("notes", []), *cautions]
        record.notes += [line for line in notes if line not in record.notes]

    def begun(self) -> None:
        self._relay.send(begun=True)

    def objections(self, record: Record, exit_code: int) -> list[str]:
        job = self._job
        self.stamp(record)  # Under pytest-xdist the header is another process's.
        if problem := wrong_kind_of_bench(record, job["simulated"]):
            return [problem]
        if record.serial != job["serial"] or record.golden != bool(job["golden"]):
            return ["The plan sets the serial or --fm-golden itself. Leave both to the station."]
        if record.verdict != "pass":
            return []
        if exit_code:
            return [f"Every test passed, but pytest then ended with exit code {exit_code}."]
        if not job["golden"]:
            return []
        try:
            return Golden(Path(job["golden"]), job["golden_tolerances"]).drift(record)
        except InputError as error:
            return [str(error)]

    def saved(self, record: Record, path: Path) -> list[str]:
        # Other stations may write to the same folder, so the run names its own record.
        self._tell(record=str(path))
        return write_page(record, path, self._job["letterhead"])

    def lost(self, problem: str) -> None:
        self._tell(lost=problem)

    def handed_over(self) -> None:
        self._tell(final=True)

    def _tell(self, **facts: object) -> None:
        self._receipt |= facts
        write_atomically(Path(self._job["receipt"]), json.dumps(self._receipt))


def wrong_kind_of_bench(record: Record, simulated: bool) -> str | None:
    """An objection, if the bench is not real or simulated as the station expects.

    This is asked after the run, as some simulated instruments show it only in their replies.
    """
    if record.instruments and record.simulated != simulated:
        return NEEDS_THE_FLAG if record.simulated else _NOT_SIMULATED
    return None


def write_page(record: Record, path: Path, letterhead: dict[str, str]) -> list[str]:
    """Put the record's page beside it, or say why not."""
    page = path.with_suffix(".html")
    try:
        logo = Path(letterhead["logo"]) if "logo" in letterhead else None
        text = certificate(record, path.name, company=letterhead.get("company"), logo=logo)
        write_atomically(page, text)
    except InputError as error:
        return [str(error)]
    except OSError as error:
        return [f"{page}: cannot be written: {error.strerror}. Check the disk."]
    return []
