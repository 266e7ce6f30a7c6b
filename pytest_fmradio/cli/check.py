"""`fmradio check`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.bench.normal_conditions import normal_conditions
from pytest_fmradio.bench.people import worked_by_hand
from pytest_fmradio.cli.arguments import add_bench_arguments, bench_from, project_of
from pytest_fmradio.cli.exercising import exercise, replay
from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.driver import CONTROLS
from pytest_fmradio.library import Bench
from pytest_fmradio.procedures import needs
from pytest_fmradio.procedures.bench_checks.requirements import findings
from pytest_fmradio.results.views.terminal import aligned
from pytest_fmradio.results.wording import SIMULATED
from pytest_fmradio.standards.quantities import QUANTITIES
from pytest_fmradio.standards.selection import select_standards
from pytest_fmradio.standards.standard import Standard

_MET = {True: "met", False: "NOT MET", None: ""}
_READ_ONCE = {"power_meter", "counter"}
# What a person cannot do in time, or to an accuracy that the bench file declares.
_NOT_BY_HAND = {
    "generator_a": ("rx.attack_time", "rx.closing_time", "rx.ctcss_response_time"),
    "deviation_meter": ("tx.distortion", "tx.ctcss", "tx.ctcss_deviation"),
}


def add_arguments(parser: ArgumentParser) -> None:
    add_bench_arguments(parser)
    parser.add_argument(
        "--standard",
        "--fm-standard",
        action="append",
        help="list tests for this one (default: the project's, or all)",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--exercise",
        action="store_true",
        help="first try each driver's commands, with nothing keyed, and save a transcript",
    )
    mode.add_argument(
        "--replay", type=Path, metavar="FILE", help="only run the drivers against such a transcript"
    )


def run(arguments: Namespace) -> int:
    bench = bench_from(arguments)
    if arguments.replay:
        return int(not replay(bench, arguments.replay))
    names = arguments.standard or project_of(arguments).paths("fm-standard")
    standards = select_standards(names or ["all"], bench.radio, bench.radio.channels)
    if arguments.exercise:
        if not exercise(bench_from(arguments)):
            return 1
        print()
    with bench:
        conditions = normal_conditions(bench)
        found = findings(bench, max(bench.radio.channels, key=lambda channel: channel.frequency_hz))
        refusals = _refusals(bench)
    print(f"Bench {bench.name}, for the {bench.radio.model}." + f" {SIMULATED}." * bench.simulated)
    _section("Instruments", [(name, identity) for name, identity in bench.identities.items()])
    _section(
        "Normal conditions",
        [(c.name, str(c), "" if c.value is None else _MET[not c.problem]) for c in conditions],
    )
    _section(
        "Requirements", [(f.role, f.requirement, f.basis, f.value, _MET[f.met]) for f in found]
    )
    entry = bench.corrections.entry
    print(f"\nDeviation calibration: {entry.state} {entry.date or ''}".rstrip())
    refusal = next(iter(refusals.values()), None)
    which = " that transmits" * any(channel.receive_only for channel in bench.radio.channels)
    print(f"Keying: {refusal or f'allowed on every channel{which}'}")
    if bench.cautions:
        _section("Cautions", [(caution,) for caution in bench.cautions])
    _section(
        "Tests", [row for name in QUANTITIES if (row := _test(bench, name, standards, refusals))]
    )
    poor = any(f.met is False for f in found) or any(c.problem for c in conditions)
    return int(poor or bool(refusal and bench.layout.tables.load))


def _section(title: str, rows: list[tuple[str, ...]]) -> None:
    print(f"\n{title}")
    for line in aligned(rows):
        print(f"  {line}")


def _refusals(bench: Bench) -> dict[str, str]:
    """Why keying would be refused, by channel.

    Nothing is set: a power level that the radio is able to confirm counts as confirmed.
    """
    confirms = bench.radio_has("set_power") and bench.driver("radio").confirms_power
    refusals = {}
    for channel in (channel for channel in bench.radio.channels if not channel.receive_only):
        bench.interlock.confirmed_level = channel.power if confirms else None
        try:
            bench.interlock.check_keying(channel)
        except BenchError as error:
            refusals[channel.name] = str(error)
    bench.interlock.confirmed_level = None
    return refusals


def _test(
    bench: Bench, quantity: str, standards: list[Standard], refusals: dict[str, str]
) -> tuple[str, ...] | None:
    cases = [
        (standard.id, channel, standard.conditions(bench.radio, channel.seen_by(quantity)))
        for standard in standards
        for channel in bench.radio.channels
        if standard.limit(quantity, bench.radio, channel)
    ]
    if not cases:
        return None
    if all(whys := [bench.why_pointless(quantity, *case[1:]) for case in cases]):
        return quantity, f"left out: {whys[0]}"
    lacks = {id: needs.lacking(bench.layout, quantity, conditions) for id, _, conditions in cases}
    if all(lacks.values()):
        least: list[str] = min(lacks.values(), key=len)
        return quantity, f"cannot run: needs {' and '.join(least)}"
    keys = quantity.startswith("tx.")
    refused = dict.fromkeys(c.name for _, c, _ in cases if keys and c.name in refusals)
    if all(channel.name in refused for _, channel, _ in cases):
        return quantity, "cannot run: keying is refused"
    if keys and bench.radio.has_lower_levels and not bench.radio_has("set_power"):
        return quantity, "cannot run: needs a way to set the radio's power"
    if (control := QUANTITIES[quantity].control) and not bench.radio_has(CONTROLS[control]):
        return quantity, f"cannot run: needs a way to set the radio's {control}"
    by_hand = set(worked_by_hand(bench.layout)) & set(QUANTITIES[quantity].roles)
    for role in (role for role in by_hand if quantity in _NOT_BY_HAND.get(role, ())):
        return quantity, f"cannot run: needs a {role} that is not worked by hand"
    but = " by hand" * bool(by_hand) + ", with dozens of prompts or more" * bool(
        by_hand - _READ_ONCE
    )
    but += "".join(
        f"; for {id} it needs {' and '.join(lack)}" for id, lack in lacks.items() if lack
    )
    but += f"; keying is refused on {', '.join(refused)}" * bool(refused)
    return quantity, f"can run{but}"
