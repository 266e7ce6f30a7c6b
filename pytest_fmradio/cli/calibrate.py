"""`fmradio calibrate`."""

import re
from argparse import ArgumentParser, Namespace

from pytest_fmradio.cli.arguments import add_bench_arguments, bench_from
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.procedures.bench_checks.bessel import calibrate
from pytest_fmradio.results.store import why_unwritable, write_atomically
from pytest_fmradio.standards.selection import select_channels


def add_arguments(parser: ArgumentParser) -> None:
    add_bench_arguments(parser)
    parser.add_argument("--channel", help="calibrate at this channel's frequency and deviation")


def run(arguments: Namespace) -> int:
    bench = bench_from(arguments)
    channel = select_channels(bench.radio, names=[arguments.channel] * bool(arguments.channel))[0]
    path = bench.calibration_path
    assert path is not None
    if problem := why_unwritable(path.parent):
        raise InputError(
            f"{path}: cannot be saved: {problem}. Set `calibration` in the bench file."
        )
    # The old file is set aside unread, so that a damaged one cannot stand in the way of a new one.
    bench.calibration_path = None
    with bench:
        made = calibrate(bench, channel.frequency_hz, channel.max_deviation_hz)
    if path.exists():
        if made.simulated and re.search(rb'"simulated":\s*false', path.read_bytes()):
            raise InputError(
                f"{path}: is a real bench's calibration, and this one is simulated. "
                "Give the simulated bench a `calibration` of its own."
            )
        kept = path.with_name(f"{path.stem}-until-{made.date:%Y%m%dT%H%M%SZ}{path.suffix}")
        kept.write_bytes(path.read_bytes())
    write_atomically(path, made.model_dump_json(indent=2, by_alias=True) + "\n")

    print(
        f"{'SIMULATED. ' * made.simulated}First carrier null at {show_hz(made.carrier_hz)}: "
        f"{show_hz(made.deviation_hz)} of deviation with a {made.tone_hz:g} Hz tone."
    )
    for role, ratio in made.ratios.items():
        error = (
            f"reads {1 / ratio - 1:+.2%}"
            if role == "deviation_meter"
            else f"gives {ratio - 1:+.2%}"
        )
        print(f"  {role} {error}")
    if made.volts_per_hz:
        print(f"  demod_voltmeter shows {made.volts_per_hz * 1e3:.4g} mV for each Hz")
    print(f"Saved as {path}. Tests on this bench now correct for it.")
    return 0
