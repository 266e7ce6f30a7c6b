"""Arguments that several subcommands take. Each is also accepted in its pytest spelling."""

from argparse import ArgumentParser, Namespace

from pytest_fmradio.library import Bench


def add_bench_arguments(parser: ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "--bench", "--fm-bench", default=default, required=not default, metavar="FILE|sim[:UNIT]"
    )
    parser.add_argument("--radio", "--fm-radio", metavar="FILE", help="the radio file")
    parser.add_argument("--seed", "--fm-seed", type=int, default=0, help="the simulator's seed")


def bench_from(arguments: Namespace) -> Bench:
    return Bench(arguments.bench, arguments.radio, arguments.seed)
