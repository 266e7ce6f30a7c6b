"""`fmradio serve`."""

import copy
import signal
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path

import tomli_w

from pytest_fmradio.cli.arguments import add_bench_arguments, bench_from
from pytest_fmradio.cli.project import find_project
from pytest_fmradio.errors import InputError
from pytest_fmradio.library import Bench
from pytest_fmradio.results.store import write_atomically
from pytest_fmradio.simulation.instruments.sound import ServedSoundCard
from pytest_fmradio.simulation.server import Server

_MARK = "# Written by `fmradio serve`. SIMULATED: valid only while that server runs.\n"


def add_arguments(parser: ArgumentParser) -> None:
    add_bench_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("served-bench.toml"),
        help="the bench file to write",
    )
    parser.add_argument("--real-time", action="store_true", help="let clients really wait")


def _bench(arguments: Namespace) -> Bench:
    """The bench to serve. The project's may be a real one, or the file that this command writes."""
    if arguments.bench is None:
        try:
            if find_project().values("fm-bench"):
                bench = bench_from(arguments)
                if bench.simulation and not bench.simulation.unit.parts.programs:
                    return bench
                print("The project's bench cannot be served: serving `sim`.", file=sys.stderr)
        except InputError as error:
            print(f"{error} Serving `sim` instead.", file=sys.stderr)
        arguments.bench = "sim"
    return bench_from(arguments)


def run(arguments: Namespace) -> int:
    bench, output = _bench(arguments), arguments.output
    if bench.simulation is None:
        raise InputError(f'{bench.layout.path}: only a bench with visa = "@sim" can be served.')
    if bench.simulation.unit.parts.programs:
        raise InputError(
            "A unit with a program cannot be served: its clients would not know which tests to "
            "leave out, nor which parts to report as simulated. Give it to pytest as --fm-bench."
        )
    if output.exists() and not output.read_bytes().startswith(_MARK.encode()):
        raise InputError(f"{output}: exists, and is not this command's. Choose another --output.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Server(bench.simulation, real_time=arguments.real_time) as server, ExitStack() as stack:
        written = copy.deepcopy(bench.layout.written)
        written.update(visa="@py", simulated=True)
        written.pop("simulation", None)
        written["radio"] = str(
            Path(
                arguments.radio or written.get("radio") or bench.simulation.unit.parts.radio
            ).resolve()
        )
        for name in bench.simulation.panels:
            written["instruments"][name]["address"] = server.address(name)
            written["instruments"][name].pop("adapter", None)
        for name in bench.simulation.cards:
            driver = f"{ServedSoundCard.__module__}:{ServedSoundCard.__name__}"
            written["instruments"][name].update(driver=driver, address=server.address(name))
        for name, address in bench.simulation.serve_dongles(stack).items():
            written["instruments"][name]["address"] = address
            written["instruments"][name].pop("command", None)
        if not arguments.real_time:
            written["clock"] = server.clock_address
        elif any(
            it.driver.manual or getattr(it.options, "by_hand", ())
            for it in bench.layout.instruments.values()
        ):
            print("With --real-time, nothing done by hand moves the simulator.", file=sys.stderr)
        write_atomically(output, _MARK + tomli_w.dumps(written))
        print(f"Serving a SIMULATED bench. Use --fm-bench={output}; Ctrl-C stops it.", flush=True)
        try:
            while True:
                time.sleep(1)
        except KeyboardInterrupt:
            return 0
