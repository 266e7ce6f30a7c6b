"""A known unit against its stored record. The unit is the same, so any change is the bench's."""

import math
from collections.abc import Sequence
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.results import wording
from pytest_fmradio.results.archive import one_record
from pytest_fmradio.results.budget import COVERAGE
from pytest_fmradio.results.compare import keyed, measured_alike, parse_tolerances, stated_tolerance
from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.store import load_record
from pytest_fmradio.standards.quantities import title_of

# Scatter alone exceeds four standard deviations once in 16,000 comparisons.
_DEVIATIONS = 4.0


class Golden:
    def __init__(self, place: Path, tolerances: Sequence[str] = ()) -> None:
        """`place` is a record, or a folder with just one. A tolerance is `QUANTITY=FIGURE`."""
        self.path = one_record(place)
        self.record = load_record(self.path)
        cure = "Make one with pytest --fm-golden --fm-serial=SERIAL, without --fm-go-no-go."
        if self.record.verdict != "pass" or not self.record.serial:
            raise InputError(f"{self.path}: a golden record needs a serial and a pass. {cure}")
        if self.record.go_no_go or all(result.bound for result in self.record.measurements):
            raise InputError(f"{self.path}: holds bounds, which cannot show drift. {cure}")
        self.serial = self.record.serial
        self._tolerances = parse_tolerances(tolerances, self.record)

    def drift(self, record: Record) -> list[str]:
        """A line for each result that has moved either way, or that only one record has."""
        stored, fresh = keyed(self.record), keyed(record)
        problems = []
        for key, result in (stored | fresh).items():
            if key not in stored:
                problem = "is not in the golden record. Make the record anew with this plan"
            elif key not in fresh:
                problem = "is in the golden record, but was not measured"
            elif not measured_alike(stored[key], result) or stored[key].mask_id != result.mask_id:
                problem = "has other conditions or limits than in the golden record. Make it anew"
            else:
                problem = self._moved(stored[key], result)
            if problem:
                problems.append(f"{title_of(result.quantity)} on {result.channel} {problem}.")
        return problems

    def _moved(self, old: Result, new: Result) -> str:
        # A curve's worst point may hop between its upper and its lower limit.
        before, now = (old.margin, new.margin) if old.where else (old.value, new.value)
        change = (
            f"was {wording.value_text(old, emf=False)}, is {wording.value_text(new, emf=False)}"
        )
        if before is None or now is None or old.unit != new.unit:
            return change
        if old.bound and old.bound == new.bound:
            return ""
        allowed = max(
            stated_tolerance(old, self._tolerances, _without_mismatch(old)),
            _DEVIATIONS * math.hypot(old.scatter, new.scatter),
        )
        if abs(now - before) <= allowed:
            return ""
        unit = wording.difference_unit(old.unit)
        return (
            f"has drifted by {wording.show(now - before, unit, sign=True)}"
            f"{' of margin' * bool(old.where)}, where ±{wording.show(allowed, unit)} is allowed: "
            f"{change}"
        )


def _without_mismatch(result: Result) -> float:
    """The uncertainty without its mismatch, which is the same each time for one unit and bench."""
    mismatch = (term.standard for term in result.budget if term.distribution == "U-shaped")
    return math.sqrt(max(result.uncertainty**2 - (COVERAGE * math.hypot(*mismatch)) ** 2, 0))
