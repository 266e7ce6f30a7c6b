"""`--fm-baseline`: the release gate."""

import hashlib
from collections.abc import Container
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.results import unchecked
from pytest_fmradio.results.archive import one_record
from pytest_fmradio.results.compare import compare, name_of, parse_tolerances
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import load_record
from pytest_fmradio.results.wording import counted
from pytest_fmradio.runs.options import Options


class Baseline:
    """Read before any test, so that a wrong path costs no bench time."""

    def __init__(self, path: str, options: Options) -> None:
        if options.go_no_go:
            raise InputError("--fm-baseline needs values, not bounds. Drop --fm-go-no-go.")
        try:
            self._record = load_record(one_record(Path(path)))
            self._tolerances = parse_tolerances(options.tolerances, self._record)
        except InputError as error:
            raise InputError(f"--fm-baseline: {error}") from None
        if self._record.go_no_go:
            raise InputError(
                f"--fm-baseline: {path} holds bounds, not values. Make it without --fm-go-no-go."
            )
        self._path, self._waivers = path, options.waivers
        self.sha256 = hashlib.sha256(self._record.model_dump_json().encode()).hexdigest()

    def regressions(self, record: Record, but_for: Container[str]) -> list[str]:
        """The results that are worse than the baseline, apart from those of the tests named."""
        comparison = compare(self._record, record, self._tolerances)
        return [str(it) for it in comparison.in_state("worse") if it.new.test not in but_for]

    def apply(self, record: Record, filtered_channels: set[str]) -> None:
        """What the baseline has and the run lacks prevents a pass, unless left out by name."""
        comparison = compare(self._record, record, self._tolerances)
        if comparison.refusal:
            record.errors.append(f"the baseline cannot be used: {comparison.refusal}")
            return
        record.regressions = [str(change) for change in comparison.in_state("worse")]
        unjudged = [
            name_of(change.new)
            for change in comparison.changes
            if change.hides_a_value and change.new.outcome == "pass"
        ]
        if unjudged:
            record.errors.append(
                f"{', '.join(unjudged)} cannot be held against the baseline, which was measured "
                "or limited in another way. Make the baseline anew"
            )
        compared = counted(comparison.compared, "measurement")
        record.notes += [
            f"Compared {compared} with the baseline {self._path}.",
            *comparison.warnings,
        ]
        if apart := [name_of(change.new) for change in comparison.in_state("not comparable")]:
            record.notes.append(f"Not comparable: {', '.join(apart)}.")
        if comparison.missing:
            missing = ", ".join(map(name_of, comparison.missing))
            record.notes.append(f"In the baseline but missing now: {missing}.")
        lacking = comparison.unchecked
        for limit in lacking:
            limit.waived = limit.channel in filtered_channels or limit.quantity in self._waivers
        if all(test.status in ("pass", "skipped") for test in record.tests):
            # Otherwise the run is no pass already, and its tests say why results are missing.
            unchecked.enter(record, lacking, required=True)
            if owed := [limit for limit in lacking if not limit.waived]:
                record.notes.append(unchecked.cure(owed))
