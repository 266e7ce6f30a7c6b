"""Arguments that several subcommands take. Each is also accepted in its pytest spelling."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.bench.file.resolved import load_bench_file
from pytest_fmradio.cli.project import Project, find_project
from pytest_fmradio.errors import InputError
from pytest_fmradio.library import Bench
from pytest_fmradio.simulation.configs import split_simulated


def add_bench_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--bench", "--fm-bench", metavar="FILE|sim[:UNIT]", help="default: the project's")
    add("--radio", "--fm-radio", metavar="FILE", help="the radio file (default: the project's)")
    add("--seed", "--fm-seed", type=int, help="the simulator's seed")


def bench_names(arguments: Namespace) -> list[str]:
    """The bench that was typed, or else each of the project's."""
    if arguments.bench is not None:
        return [arguments.bench]
    project = find_project()
    if names := project.paths("fm-bench"):
        return names
    where = f"set fm_bench in {project.file}" if project.file else "start with `fmradio init`"
    raise InputError(f"No bench is named. Give --bench FILE or sim, or {where}.")


def bench_from(arguments: Namespace) -> Bench:
    name, *others = bench_names(arguments)
    if others:
        names = ", ".join([name, *others])
        raise InputError(f"The project has several benches: {names}. Choose one with --bench.")
    project = project_of(arguments)
    radio = arguments.radio or next(iter(project.paths("fm-radio")), None)
    seed = arguments.seed
    if seed is None:
        seed = next(iter(project.values("fm-seed")), "0")
        if not (seed.isascii() and seed.isdigit()):
            raise InputError(
                f"{project.file}: fm_seed: {seed!r} is not a whole number. Correct it."
            )
    return Bench(name, radio, int(seed))


def project_of(arguments: Namespace) -> Project:
    """The project, or an empty one where the arguments say all that there is to say of the radio.

    Another bench keeps the radio that it names, or the supply would get the wrong voltage.
    """
    if (bench := arguments.bench) is None:
        return find_project()
    if arguments.radio:
        return Project()
    try:
        project = find_project()
        if Path(bench).resolve() in (Path(own).resolve() for own in project.paths("fm-bench")):
            return project
    except InputError:
        return Project()
    if split_simulated(bench):
        return Project()
    layout = load_bench_file(Path(bench))
    return Project() if layout.tables.radio or layout.in_process else project
