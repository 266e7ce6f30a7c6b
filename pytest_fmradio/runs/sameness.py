"""What must be the same in every sitting of a run. Each function names what is not."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pytest_fmradio.results.record import InputFile, Progress, Record
from pytest_fmradio.runs.options import Options

_MOST_NAMED = 3


def unrecorded(options: Options, baseline_sha256: str | None) -> dict[str, str]:
    """The options that change what a result means, and have no key of their own in a record."""
    values = {
        "--fm-align": options.align,
        "--fm-full-sweep": options.full_sweep,
        "--fm-skip-unequipped": options.skip_unequipped,
        "--fm-waive": options.waivers,
        "the SHA-256 of --fm-baseline": baseline_sha256,
    }
    return {name: _shown(value) for name, value in values.items()}


def plan_differences(old: Record, then: Progress, new: Record, now: Progress) -> Iterator[str]:
    """How the new plan differs from the old, as far as can be told before the bench is open."""
    yield from _changes(_settings(old) | then.options, _settings(new) | now.options)
    # Instruments may say that they are simulated only once they are asked.
    if new.simulated and not old.simulated:
        yield "the bench was real, and is now simulated"
    calibration = old.calibration and old.calibration.file
    yield from _files([it for it in old.inputs if it.path != calibration], new.inputs)
    for words, these, those in (
        ("no longer has", then.planned, set(now.planned)),
        ("now also has", now.planned, set(then.planned)),
    ):
        if odd := [test for test in these if test not in those]:
            yield f"the plan {words} {some(odd)}"


def bench_differences(old: Record, new: Record) -> Iterator[str]:
    if old.simulated != new.simulated:
        kinds = ("real", "simulated")
        yield f"the bench was {kinds[old.simulated]}, and is now {kinds[new.simulated]}"
    yield from _changes(_opened(old), _opened(new))


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _settings(record: Record) -> dict[str, str]:
    values = {
        "--fm-serial": record.serial,
        "--fm-firmware": record.firmware,
        "--fm-golden": record.golden,
        "--fm-plan": record.plan,
        "--fm-decision": record.decision_rule,
        "--fm-go-no-go": record.go_no_go,
        "--fm-require-complete": record.require_complete,
        "--fm-tolerance": record.tolerances,
        "--fm-seed": record.seed,
        "the choice of standards": record.standards,
        "the choice of channels": record.channels,
        "the radio's model": record.model,
        "the bench": record.bench,
        "the version of pytest-fmradio": record.versions.get("pytest-fmradio"),
    }
    return {name: _shown(value) for name, value in values.items()}


def _opened(record: Record) -> dict[str, str]:
    facts = {
        f"the instrument {it.name}": f"{it.identity!r} ({it.driver} at {it.address})"
        for it in record.instruments
    }
    for file in record.inputs:
        if record.calibration and file.path == record.calibration.file:
            facts["the calibration"] = f"that of {record.calibration.date} (SHA-256 {file.sha256})"
    return facts


def _changes(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for name in {**old, **new}:
        if old.get(name) != new.get(name):
            yield f"{name} was {old.get(name, 'absent')}, and is now {new.get(name, 'absent')}"


def _files(old: Sequence[InputFile], new: Sequence[InputFile]) -> Iterator[str]:
    """A file is known by what it holds, so it may have moved."""

    def only_in(these: Iterable[InputFile], those: Iterable[InputFile]) -> list[str]:
        hashes = {file.sha256 for file in those}
        return [file.path for file in these if file.sha256 not in hashes]

    gone, come = only_in(old, new), only_in(new, old)
    for path in dict.fromkeys(gone + come):
        if path in gone and path in come:
            yield f"{path} has changed"
        else:
            yield f"{path} is {'no longer' if path in gone else 'now'} an input file"


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list):
        value = ", ".join(sorted(value)) or None
    return "not given" if value is None else repr(value)
