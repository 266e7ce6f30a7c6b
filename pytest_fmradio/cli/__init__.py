"""The `fmradio` command. Each module here with `add_arguments` and `run` is a subcommand."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version

from pytest_fmradio.errors import FmRadioError

# Listed here so that `--help` and each subcommand load no other subcommand's libraries.
_COMMANDS = {
    "init": "write a commented project that runs as it is",
    "check": "hold a bench against the requirements, and list the tests that it can run",
    "measure": "take one reading, or watch a meter while you tune the radio",
    "safe": "unkey the radio and switch the sources off, whatever a run left behind",
    "calibrate": "calibrate deviation by the Bessel null",
    "limits": "print the limits that apply to a radio",
    "pad": "design a coupling network",
    "serve": "put a simulated bench on loopback TCP ports",
    "station": "test one unit after another on a production line",
    "analyze": "measure an audio or IQ recording",
    "report": "make the one-file Allure report",
    "certificate": "make a unit's printable certificate",
    "dossier": "make a printable pre-compliance report in the order of an FCC test report",
    "label": "make a passed unit's label with a QR code, as ZPL and SVG",
    "compare": "find changes for the worse between two records",
    "export": "convert records to CSV or OpenHTF JSON",
    "stats": "yield, Pareto, Cpk and drift over many records",
    "trend": "plot each quantity over firmware builds, and name the build at which it stepped",
    "index": "add a folder's new and changed records to the results database, or rebuild it",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exits 0 when all is well, 1 for a finding against the radio or bench, 2 for an error."""
    argv = sys.argv[1:] if argv is None else argv
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="fmradio", description="Tools around pytest-fmradio.")
    parser.add_argument("--version", action="version", version=version("pytest-fmradio"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if name in argv[:1]:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except FmRadioError as error:
        print(f"fmradio: {error}", file=sys.stderr)
    except BrokenPipeError:
        pass
    except OSError as error:
        print(f"fmradio: {error.filename or ''}: {error.strerror or error}.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 2
