"""`fmradio safe`."""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from functools import partial
from typing import Any

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.connections import PortFactory, make_driver
from pytest_fmradio.bench.people import worked_by_hand
from pytest_fmradio.bench.safety.safe_state import CUT_THE_SUPPLY, attempt, safe_steps
from pytest_fmradio.cli.arguments import add_bench_arguments, bench_from, bench_names
from pytest_fmradio.errors import FmRadioError, SafetyError
from pytest_fmradio.instruments.roles import GENERATORS, Roles

_STEP_S = 20.0
_SOURCES = (*GENERATORS, "audio_source")


def add_arguments(parser: ArgumentParser) -> None:
    add_bench_arguments(parser)


def run(arguments: Namespace) -> int:
    """Make each of the project's benches safe, even if an earlier one failed."""
    failures = []
    for name in bench_names(arguments):
        try:
            make_safe(bench_from(Namespace(**vars(arguments) | {"bench": name})))
        except FmRadioError as error:
            failures.append(str(error))
    if failures:
        raise SafetyError("\n".join(failures))
    return 0


def make_safe(bench: BaseBench) -> None:
    """Reach the safe state, going on past any instrument that will not open.

    Nothing is powered up.
    """
    problems = []
    with ExitStack() as stack:
        bench.interrupts.install(stack)
        stack.enter_context(bench.interrupts.deferred())
        roles = Roles(partial(_call, bench, bench.connect(stack), stack, {}))
        do = partial(attempt, limit_s=_STEP_S, tries=2)
        failure = None
        if bench.has("radio") and getattr(bench.layout.roles["radio"].driver, "manual_ptt", False):
            print("Only the operator can release this radio's PTT.")
        elif bench.has("radio") and (failure := do(partial(roles.radio.set_ptt, False))):
            problems.append(f"THE RADIO MAY STILL BE KEYED. {failure}")
        soak = bench.soak if bench.soak.recall() else None
        for title, role, action in safe_steps(roles, bool(failure), bench.radio.supply_v, soak):
            if not bench.has(role):
                continue
            if why := do(action):
                problems.append(f"could not {title}: {why}")
            elif title == CUT_THE_SUPPLY:
                problems.append("The radio's supply has been cut.")
    if problems:
        raise SafetyError("The bench may not be safe: " + "\n".join(problems))
    by_hand = [role for role in worked_by_hand(bench.layout) if role in _SOURCES]
    but = f", except that only the operator can switch off {', '.join(by_hand)}" * bool(by_hand)
    print(f"Bench {bench.name} is in its safe state{but}." + " SIMULATED." * bench.simulated)


def _call(
    bench: BaseBench,
    ports: PortFactory,
    stack: ExitStack,
    opened: dict[str, Any],
    role: str,
    method: str,
    *values: object,
) -> None:
    instrument = bench.layout.roles[role]
    if instrument.name not in opened:
        driver = make_driver(instrument, ports, bench.clock, bench.journal, bench.console, stack)
        driver.open()
        opened[instrument.name] = driver
    getattr(opened[instrument.name], method)(*values)
