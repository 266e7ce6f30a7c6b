"""Changes for the worse between two records, even where both are inside the limit."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.figures import Figure, parse
from pytest_fmradio.results import wording
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.entries import function_name, left_out, unexplained
from pytest_fmradio.results.record import Plot, Record, Result, Unchecked
from pytest_fmradio.results.unchecked import BASELINE
from pytest_fmradio.standards.quantities import QUANTITIES

# In standard deviations of the difference. This gives one false alarm in 4000, before any tolerance
# is added.
_REPEATABILITY = 3.5
_TOLERANCE_DB = 0.5
_TOLERANCE_OF_LIMIT = 0.03

State = Literal["worse", "better", "within allowance", "not comparable", "recorded"]
Tolerances = Mapping[str, Figure]


@dataclass(frozen=True)
class Change:
    old: Result
    new: Result
    state: State
    worse_by: float | None = None
    tolerance: float = 0.0
    repeatability: float = 0.0
    """What scatter alone may account for."""

    @property
    def allowed(self) -> float | None:
        return None if self.worse_by is None else self.tolerance + self.repeatability

    @property
    def hides_a_value(self) -> bool:
        """Whether the baseline has a value that the new result cannot be compared with."""
        return self.state == "not comparable" and self.old.bound is None and not self.new.limited_by

    def __str__(self) -> str:
        unit = wording.difference_unit(self.new.unit)
        values = " to ".join(wording.value_text(r, emf=False) for r in (self.old, self.new))
        if self.worse_by is None or self.allowed is None:
            return f"{name_of(self.new)} went from {values}: {self.new.outcome}"
        by, allowed, tolerance, repeatability = (
            wording.show(figure, unit)
            for figure in (self.worse_by, self.allowed, self.tolerance, self.repeatability)
        )
        return (
            f"{name_of(self.new)} went from {values}: worse by {by}, where {allowed} is allowed "
            f"({tolerance} of tolerance and {repeatability} of repeatability)"
        )


@dataclass
class Comparison:
    changes: list[Change] = field(default_factory=list)
    missing: list[Result] = field(default_factory=list)
    added: list[Result] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    """Tests with no measurement that passed in the baseline, and that the new run left out."""
    refusal: str | None = None
    """Why the two records cannot show that nothing got worse."""

    @property
    def compared(self) -> int:
        return sum(change.state not in ("not comparable", "recorded") for change in self.changes)

    @property
    def unchecked(self) -> list[Unchecked]:
        """All that the baseline has and the new run lacks."""
        lacking = [(result.quantity, result.channel) for result in self.missing]
        lacking += [(name, "") for name in self.dropped]
        return [Unchecked(quantity=name, channel=on, source=BASELINE) for name, on in lacking]

    def in_state(self, state: State) -> list[Change]:
        return [change for change in self.changes if change.state == state]


def name_of(result: Result) -> str:
    return f"{wording.labelled(result.quantity, result)} [{result.channel}, {result.standard}]"


def parse_tolerances(written: Iterable[str], baseline: Record) -> dict[str, Figure]:
    """Read `QUANTITY=FIGURE` texts.

    A percentage is a share of the old value, unless the quantity itself is in per cent.
    """
    units = {
        result.quantity: wording.difference_unit(result.unit) for result in baseline.measurements
    }
    tolerances = {}
    for text in written:
        quantity, _, figure = (part.strip() for part in text.partition("="))
        try:
            if not figure:
                raise InputError("write it like rx.usable_sensitivity=1dB.")
            if quantity not in units:
                raise InputError(f"the record has no {quantity}. {suggest(quantity, units)}")
            tolerances[quantity] = tolerance = parse(figure)
            relative = tolerance.unit == "%" and units[quantity] != "dB"
            if not relative and tolerance.unit != units[quantity]:
                raise InputError(
                    f"a change of {quantity} is in {units[quantity]}. Give the tolerance in that "
                    "unit."
                )
            if tolerance.value < 0:
                raise InputError("a tolerance cannot be negative.")
        except InputError as error:
            raise InputError(f"tolerance {text!r}: {error}") from None
    return tolerances


def carried_tolerances(record: Record, baseline: Record) -> dict[str, Figure]:
    """The tolerances of the record's own run, for the quantities that the baseline has."""
    known = {result.quantity for result in baseline.measurements}
    written = (text for text in record.tolerances if text.partition("=")[0].strip() in known)
    return parse_tolerances(written, baseline)


def compare(old: Record, new: Record, tolerances: Tolerances) -> Comparison:
    before, after = keyed(old), keyed(new)
    comparison = Comparison(
        [_change(before[key], after[key], tolerances) for key in after if key in before],
        [before[key] for key in before if key not in after],
        [after[key] for key in after if key not in before],
        _warnings(old, new),
        _dropped(old, new),
    )
    if old.simulated != new.simulated:
        which = "baseline" if old.simulated else "new record"
        comparison.refusal = f"the {which} is simulated and the other is real"
    elif old.go_no_go:
        comparison.refusal = "the baseline was made with --fm-go-no-go, which records no values"
    elif not comparison.compared:
        comparison.refusal = "the two records have no measurement that can be compared"
    return comparison


def keyed(record: Record) -> dict[tuple[str, str, str, str, int], Result]:
    """Results by the key that pairs them across records.

    The key leaves out the test's file, since a test may move to another.
    """
    seen: Counter[tuple[str, str, str, str]] = Counter()
    found = {}
    # The test's id stands for its parameters, since older records have nothing else.
    for r in sorted(record.measurements, key=lambda r: sorted(r.parameters.items())):
        name = (r.quantity, r.channel, r.standard, r.test.split("::", 1)[-1])
        seen[name] += 1
        found[id(r)] = (*name, seen[name])
    return {found[id(r)]: r for r in record.measurements}


def stated_tolerance(old: Result, tolerances: Tolerances, default: float) -> float:
    if (stated := tolerances.get(old.quantity)) is None:
        return default
    absolute = stated.unit == wording.difference_unit(old.unit)
    return stated.value if absolute else stated.value / 100 * abs(old.value or 0)


def _dropped(old: Record, new: Record) -> list[str]:
    gone = {id.split("::", 1)[-1] for ids in left_out(new).values() for id in ids}
    passed = (test.id for test in unexplained(old) if test.status == "pass")
    return list(dict.fromkeys(function_name(id) for id in passed if id.split("::", 1)[-1] in gone))


def _warnings(old: Record, new: Record) -> list[str]:
    def bench(record: Record) -> dict[str, object]:
        return {
            "name": record.bench,
            "instruments": sorted((entry.roles, entry.identity) for entry in record.instruments),
            "calibration": record.calibration and record.calibration.date,
            "file": record.inputs[0].sha256 if record.inputs else None,
        }

    warnings = []
    if changed := [what for what, was in bench(old).items() if bench(new)[what] != was]:
        warnings.append(
            f"The bench has changed ({', '.join(changed)}), and may explain a difference."
        )
    for what in ("model", "serial", "plan"):
        if (was := getattr(old, what)) != (now := getattr(new, what)):
            warnings.append(f"The {what} differs: {was} then, {now} now.")
    if old.started and new.started and in_utc(new.started) < in_utc(old.started):
        warnings.append("The new record is older than the baseline. Are they the wrong way round?")
    if old.verdict != "pass":
        warnings.append(f"The baseline's own verdict is {old.verdict}.")
    if old.simulated and new.simulated:
        warnings.append("Both records are SIMULATED.")
    return warnings


def measured_alike(old: Result, new: Result) -> bool:
    """Whether two results come from the same method on the same channel.

    Which conditions a procedure reads may vary from run to run.
    """
    if old.parameters and new.parameters and old.parameters != new.parameters:
        return False
    if old.plot and new.plot and old.plot.labels != new.plot.labels:
        return False
    return (old.unit, old.frequency) == (new.unit, new.frequency) and all(
        new.conditions.get(name, was) == was for name, was in old.conditions.items()
    )


def _change(old: Result, new: Result, tolerances: Tolerances) -> Change:
    if (old.outcome, new.outcome) == ("pass", "fail"):
        return Change(old, new, "worse")
    if new.outcome == "recorded" and new.quantity not in tolerances:
        return Change(old, new, "recorded")
    other_point = old.mask_id != new.mask_id and old.where != new.where
    if other_point or not measured_alike(old, new) or "inconclusive" in (old.outcome, new.outcome):
        return Change(old, new, "not comparable")
    worse_by, good_bound = _worsening(old, new)
    parts = _tolerance(old, new, tolerances), _REPEATABILITY * math.hypot(old.scatter, new.scatter)
    allowed = sum(parts)
    # A bound such as "better than 92 dB" can show only that the other value is worse.
    if worse_by > allowed and new.bound not in good_bound and old.bound in (None, *good_bound):
        return Change(old, new, "worse", worse_by, *parts)
    if old.bound or new.bound:
        both_hidden = old.limited_by and new.limited_by and abs(worse_by) <= allowed
        return Change(old, new, "within allowance" if both_hidden else "not comparable")
    state: State = "better" if worse_by < -allowed else "within allowance"
    return Change(old, new, state, worse_by, *parts)


def _worsening(old: Result, new: Result) -> tuple[float, tuple[str, ...]]:
    """How much worse the new result is, and which kind of bound means "better than"."""
    assert old.value is not None
    assert new.value is not None
    rise = new.value - old.value
    one_sided = "higher" if new.upper is None else "lower" if new.lower is None else "centred"
    better = QUANTITIES[new.quantity].better if new.quantity in QUANTITIES else one_sided
    if new.outcome == "recorded" and new.quantity not in QUANTITIES:
        better = "centred"
    if old.plot and new.plot and new.plot.labels:
        return _worst_of_sweep(old.plot, new.plot, better), ()
    if new.outcome == "recorded" and better == "centred":
        return abs(rise), ()
    if better != "centred":
        sign, bound = (1, "at most") if better == "lower" else (-1, "at least")
        if (
            new.where
            and old.margin is not None
            and new.margin is not None
            and old.mask_id == new.mask_id
        ):
            return old.margin - new.margin, (bound,)  # Under a mask the worst point may move.
        return sign * rise, (bound,)
    if old.plot and new.plot and new.where and old.plot.x == new.plot.x:
        pairs = zip(old.plot.y, new.plot.y, strict=True)
        return max(abs(now or 0) - abs(was or 0) for was, now in pairs), ()
    if new.lower is None or new.upper is None:
        # Power held only under a ceiling is still worse for falling.
        return (-rise if new.upper is None else abs(rise)), ()
    middle = (new.lower + new.upper) / 2
    if new.unit == "W" and new.value < middle < old.value:
        return (
            middle - new.value,
            (),
        )  # A fall from over the middle to under it counts the whole distance under the middle.
    return abs(new.value - middle) - abs(old.value - middle), ()


def _worst_of_sweep(old: Plot, new: Plot, better: str) -> float:
    """Compare every point, since any of them may get worse while the worst stays as it was."""
    changes = []
    for was, now, low, high in zip(old.y, new.y, new.lower, new.upper, strict=True):
        assert was is not None
        assert now is not None
        if better != "centred":
            changes.append(now - was if better == "lower" else was - now)
        elif low is None or high is None:
            changes.append(abs(now - was))
        else:
            changes.append(abs(now - (low + high) / 2) - abs(was - (low + high) / 2))
    return max(changes)


def _tolerance(old: Result, new: Result, tolerances: Tolerances) -> float:
    scale = max(abs(new.lower or 0), abs(new.upper or 0))
    # A legal ceiling on power may be many times what the radio gives.
    of_limit = _TOLERANCE_OF_LIMIT * (min(scale, old.value or 0) if new.unit == "W" else scale)
    return stated_tolerance(
        old, tolerances, _TOLERANCE_DB if new.unit.startswith("dB") else of_limit
    )
