"""Command-line options. Each is also an ini key, with underscores."""

from pathlib import Path
from typing import Any, Literal

import pytest

from pytest_fmradio.inputs.text import is_one_line
from pytest_fmradio.runs.options import Options, anchored

_Kind = Literal["one", "many", "flag"]

_OPTIONS: dict[str, tuple[_Kind, str, str]] = {
    "bench": ("many", "FILE|sim|sim:UNIT", "the bench; under pytest-xdist, one for each worker"),
    "radio": ("one", "FILE", "what the maker declares; a simulated bench brings its own"),
    "standard": ("many", "ID|FILE|all", "repeatable (default: pinheiro-1972)"),
    "band": ("many", "hf|vhf|uhf", "test only this band; repeatable"),
    "channel": ("many", "NAME", "test only this channel, or low-mid-high; repeatable"),
    "plan": ("one", "full|quick", "quick skips duty cycles and soaks (default: full)"),
    "records": ("one", "DIR", "where each run's record goes (default: fm-records)"),
    "serial": ("many", "TEXT", "the unit's serial number; one for each bench"),
    "firmware": ("one", "TEXT", "the unit's build"),
    "seed": ("one", "N", "the simulator's seed (default: 0)"),
    "station": ("one", "TEXT", "the test station, for the record"),
    "operator": ("one", "TEXT", "the operator, for the record"),
    "golden": ("flag", "", "the unit is a known one that checks the bench, and is not production"),
    "decision": ("one", "simple|guard-band", "guard-band passes only beyond the uncertainty"),
    "require-complete": ("flag", "", "a partial pass, short of its clause, is inconclusive"),
    "align": ("flag", "", "let the alignment tests write the radio's trims"),
    "go-no-go": ("flag", "", "decide searches at the limit, and record a bound"),
    "plain": ("flag", "", "take none of the shortcuts that only save bench time"),
    "full-sweep": ("flag", "", "sweep for spurious responses, not only the predicted ones"),
    "skip-unequipped": ("flag", "", "leave out the tests for which the bench lacks an instrument"),
    "durations": ("flag", "", "show where the bench time went"),
    "waive": ("many", "QUANTITY", "let a station or the gate pass with this unchecked"),
    "baseline": ("one", "RECORD", "fail on a change for the worse against this record"),
    "tolerance": ("many", "QUANTITY=FIGURE", "the change allowed against the baseline"),
    "resume": ("one", "RECORD", "carry on this interrupted run, keeping what it finished"),
}
KEYS = [f"fm_{name.replace('-', '_')}" for name in _OPTIONS]
_MAX_TEXT = 200


def add_options(parser: pytest.Parser) -> None:
    group = parser.getgroup("fmradio", "FM radio type tests")
    for name, (kind, metavar, help) in _OPTIONS.items():
        if kind == "flag":
            group.addoption(f"--fm-{name}", action="store_true", default=None, help=help)
            parser.addini(_key(name), help, "bool", default=False)
        else:
            action = "append" if kind == "many" else "store"
            group.addoption(f"--fm-{name}", action=action, metavar=metavar, help=help)
            if kind == "many":
                parser.addini(_key(name), help, "linelist")
            else:
                parser.addini(_key(name), help)


def bench_is_given(config: pytest.Config) -> bool:
    return bool(_get(config, "bench"))


def read_options(config: pytest.Config) -> Options:
    def paths(name: str) -> list[str]:
        """A path from the ini file starts at that file; one from the command line, here."""
        typed = config.getoption(_key(name)) is not None or config.inipath is None
        start = config.invocation_params.dir if typed else config.inipath.parent  # type: ignore[union-attr]
        return [anchored(name, value, start) for value in _list(config, name)]

    seed = str(_get(config, "seed") or 0)
    if not (seed.isascii() and seed.isdigit()):
        raise pytest.UsageError(f"--fm-seed: {seed!r} is not a whole number. Give 0 or more.")
    return Options(
        benches=paths("bench"),
        radio=next(iter(paths("radio")), None),
        standards=paths("standard"),
        bands=[band for bands in _list(config, "band") for band in bands.replace(",", " ").split()],
        channels=_list(config, "channel"),
        plan=_choice(config, "plan"),
        records=Path(next(iter(paths("records")), config.invocation_params.dir / "fm-records")),
        serials=[_text("serial", serial) or "" for serial in _list(config, "serial")],
        firmware=_text("firmware", _get(config, "firmware")),
        seed=int(seed),
        station=_text("station", _get(config, "station")),
        operator=_text("operator", _get(config, "operator")),
        golden=_get(config, "golden"),
        decision=_choice(config, "decision"),
        require_complete=_get(config, "require-complete"),
        align=_get(config, "align"),
        go_no_go=_get(config, "go-no-go"),
        plain=_get(config, "plain"),
        full_sweep=_get(config, "full-sweep"),
        skip_unequipped=_get(config, "skip-unequipped"),
        durations=_get(config, "durations"),
        waivers=_list(config, "waive"),
        baseline=next(iter(paths("baseline")), None),
        tolerances=_list(config, "tolerance"),
        resume=next(iter(paths("resume")), None),
    )


def _key(name: str) -> str:
    return f"fm_{name.replace('-', '_')}"


def _get(config: pytest.Config, name: str) -> Any:
    typed = config.getoption(_key(name))
    try:
        return config.getini(_key(name)) if typed is None else typed
    except (TypeError, ValueError) as error:
        raise pytest.UsageError(str(error)) from None


def _list(config: pytest.Config, name: str) -> list[str]:
    value = _get(config, name)
    values = (
        value
        if isinstance(value, list)
        else [value] * bool(value or config.getoption(_key(name)) == "")
    )
    if not all(value.strip() for value in values):
        # An unset shell variable must not quietly switch a baseline or a filter off.
        raise pytest.UsageError(f"--fm-{name} is empty. Give it a value, or leave it out.")
    return values


def _choice(config: pytest.Config, name: str) -> Any:
    choices = _OPTIONS[name][1].split("|")
    value = next(iter(_list(config, name)), choices[0])
    if value not in choices:
        raise pytest.UsageError(f"--fm-{name}: {value!r} is not {' or '.join(choices)}.")
    return value


def _text(name: str, value: str | None) -> str | None:
    if value and (len(value) > _MAX_TEXT or not is_one_line(value)):
        raise pytest.UsageError(
            f"--fm-{name}: {value[:40]!r} is not one line of at most {_MAX_TEXT} characters."
        )
    return value or None
