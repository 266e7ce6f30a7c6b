"""`fmradio check --exercise` and `--replay`."""

import itertools
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path

from pytest_fmradio.bench.exercise.transcript import (
    Line,
    Playback,
    StillClock,
    Transcript,
    read_transcript,
)
from pytest_fmradio.bench.exercise.trial import Exercise, Outcome, Trial
from pytest_fmradio.cli.safe import make_safe
from pytest_fmradio.errors import InputError
from pytest_fmradio.instruments.driver import LinkedDriver
from pytest_fmradio.library import Bench
from pytest_fmradio.results.store import why_unwritable, write_atomically
from pytest_fmradio.results.wording import SIMULATED, counted


def exercise(bench: Bench) -> bool:
    """Whether every command went through. The transcript is saved on every way out."""
    names = (Path(f"fmradio-exercise-{number}.txt") for number in itertools.count(1))
    path, log, trials = next(name for name in names if not name.exists()), Transcript(), []
    if problem := why_unwritable(Path()):
        raise InputError(f"{path}: cannot be saved: {problem}. Run this in another folder.")
    label = f" {SIMULATED}." * bench.simulated
    print(f"Trying the commands of bench {bench.name}. Nothing is keyed.{label}", flush=True)
    try:
        with ExitStack() as stack:
            bench.interrupts.install(stack)
            ports = bench.connect(stack)
            run = Exercise(bench, ports, bench.clock, log)
            for trial in run.trials(stack, lambda instrument: True):
                trials.append(trial)
                _print(trial)
    finally:
        if log.lines:
            facts = [f"pytest-fmradio {version('pytest-fmradio')}, bench {bench.name}.{label}"]
            facts += [f"{name}: {it.table.driver}" for name, it in bench.layout.instruments.items()]
            write_atomically(path, log.text(facts))
            print(f"\nThe transcript is {path}.", flush=True)
    if any(trial.having("no signal") for trial in trials):
        print("A reading that found no signal is not proved: only a carrier or a tone can do that.")
    if failed := [trial.name for trial in trials if trial.having("FAILED")]:
        print(
            f"FAILED: {', '.join(failed)}. If the driver seems to be at fault, report it with "
            "the transcript, the bench file and the radio file."
        )
    if run.radio_is_stuck:
        print("The radio did not confirm that it is unkeyed, so nothing more was tried.")
        make_safe(bench)
    return not failed


def replay(bench: Bench, path: Path) -> bool:
    """Whether the drivers still do as the transcript shows. No instrument is opened."""
    then, now = read_transcript(path), Transcript()
    recorded, instruments = {line.instrument for line in then}, bench.layout.instruments
    if unknown := sorted(recorded - instruments.keys()):
        raise InputError(
            f"{path}: {bench.layout.path} has no instrument {unknown[0]!r}. "
            "Give the bench file with which the transcript was made."
        )
    spoke = {line.instrument for line in then if line.mark == ">"}
    names = [
        n for n in instruments if n in spoke and issubclass(instruments[n].driver, LinkedDriver)
    ]
    if not names:
        raise InputError(f"{path}: holds no commands that can be replayed.")
    print(f"Replaying {path}. No instrument is opened.")
    ports = {name: Playback(line for line in then if line.instrument == name) for name in names}
    run = Exercise(bench, lambda instrument, framing: ports[instrument.name], StillClock(), now)
    with ExitStack() as stack:
        for trial in run.trials(stack, lambda instrument: instrument.name in ports):
            _print(trial)
    print()
    if others := sorted(recorded - set(names)):
        print(f"Not replayed, for want of text commands: {', '.join(others)}.")
    differences = [found for name in names if (found := _difference(name, then, now.lines))]
    print(*differences or ["The drivers did just as the transcript shows."], sep="\n")
    return not differences


def _difference(name: str, then: Sequence[Line], now: Sequence[Line]) -> str | None:
    """The first command or outcome that is not as recorded. A message's wording may change."""

    def story(lines: Sequence[Line]) -> list[str]:
        own = (line for line in lines if line.instrument == name and line.mark in ">=")
        return [text if mark == ">" else ": ".join(text.split(": ")[:2]) for _, mark, text in own]

    for old, new in itertools.zip_longest(story(then), story(now), fillvalue="nothing more"):
        if old != new:
            return f"{name} DIFFERS: the transcript has {old!r} where the driver now has {new!r}."
    return None


def _print(trial: Trial) -> None:
    outcomes: tuple[Outcome, ...] = ("accepted", "no signal", "FAILED")
    counts = [f"{len(found)} {outcome}" for outcome in outcomes if (found := trial.having(outcome))]
    tried = len(trial.attempts) - len(trial.having("left out"))
    print(f"\n{trial.name}: {trial.identity or 'not opened'}")
    print(f"  {counted(tried, 'call')}: {', '.join(counts)}")
    for attempt in (*trial.having("FAILED"), *trial.having("left out")):
        print(f"  {attempt.outcome} {attempt.call}: {attempt.why}")
    for remark in trial.remarks:
        print(f"  {remark}")
    print(end="", flush=True)
