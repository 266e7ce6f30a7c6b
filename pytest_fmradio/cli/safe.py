"""`fmradio safe`."""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from functools import partial
from typing import Any

from pytest_fmradio.bench.bench import Bench
from pytest_fmradio.bench.connections import PortFactory, make_driver
from pytest_fmradio.bench.safe_state import attempt, safe_settings
from pytest_fmradio.cli.arguments import add_bench_arguments, bench_from
from pytest_fmradio.errors import SafetyError

_STEP_S = 20.0


def add_arguments(parser: ArgumentParser) -> None:
    add_bench_arguments(parser)


def run(arguments: Namespace) -> int:
    """Unlike a run, it goes on past an instrument that will not open, and powers nothing up."""
    bench, problems = bench_from(arguments), []
    with ExitStack() as stack:
        bench.interrupts.install(stack)
        stack.enter_context(bench.interrupts.deferred())
        do = partial(_do, bench, bench.connect(stack), stack, {})
        failure = None
        if bench.has("radio") and getattr(bench.layout.roles["radio"].driver, "manual_ptt", False):
            print("Only the operator can release this radio's PTT.")
        elif bench.has("radio") and (failure := do("radio", "set_ptt", (False,))):
            problems.append(f"THE RADIO MAY STILL BE KEYED. {failure}")
        for title, role, method, values in safe_settings(
            stuck=bool(failure),
            supply_v=bench.radio.supply_v,
            chamber_moved=bool(bench.soak.recall()),
        ):
            if not bench.has(role):
                continue
            if why := do(role, method, values):
                problems.append(f"could not {title}: {why}")
            elif method == "set_output":
                problems.append("The radio's supply has been cut.")
            elif role == "chamber":
                bench.soak.returning()
    if problems:
        raise SafetyError("The bench may not be safe: " + "\n".join(problems))
    print(f"Bench {bench.name} is in its safe state." + " SIMULATED." * bench.simulated)
    return 0


def _do(
    bench: Bench,
    ports: PortFactory,
    stack: ExitStack,
    opened: dict[str, Any],
    role: str,
    method: str,
    values: tuple[object, ...],
) -> str | None:
    instrument = bench.layout.roles[role]

    def action() -> None:
        if instrument.name not in opened:
            driver = make_driver(
                instrument, ports, bench.clock, bench.journal, bench.console, stack
            )
            driver.open()
            opened[instrument.name] = driver
        getattr(opened[instrument.name], method)(*values)

    return attempt(action, _STEP_S, tries=2)
