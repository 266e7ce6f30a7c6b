"""`fmradio station`."""

import getpass
import platform
import signal
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

from pytest_fmradio.line.station.shift import Shift


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", nargs="*", metavar="-- PYTEST_ARGUMENT", help="default: the folder's own tests")
    add("--bench", "--fm-bench", required=True, metavar="FILE|sim[:UNIT]")
    add("--radio", "--fm-radio", metavar="FILE", help="the radio file")
    add("--pattern", default=".+", metavar="REGEX", help="what the whole of a serial must match")
    add("--station", "--fm-station", default=platform.node(), help="default: the computer's name")
    add("--operator", "--fm-operator", default=_login(), help="default: the login name")
    add("--firmware", "--fm-firmware", metavar="TEXT", help="the units' build")
    add("--records", "--fm-records", metavar="DIR", help="default: the plan's, or fm-records")
    add("--golden", type=Path, metavar="RECORD", help="check this known unit before any other")
    add(
        "--golden-tolerance",
        action="append",
        default=[],
        metavar="QUANTITY=FIGURE",
        help="the drift allowed (default: the measurement's uncertainty); repeatable",
    )
    add(
        "--waive",
        "--fm-waive",
        action="append",
        default=[],
        metavar="QUANTITY",
        help="start although no test checks this limit of yours; repeatable",
    )
    add("--simulated", action="store_true", help="rehearse on a simulated bench")
    add(
        "--unit",
        action="append",
        default=[],
        metavar="SERIAL=UNIT[,UNIT]",
        help="the simulated unit that a serial is, attempt by attempt; repeatable",
    )
    add("--seed", "--fm-seed", type=int, help="the first attempt's seed (default: random)")


def run(arguments: Namespace) -> int:
    station = Shift(arguments)
    with ExitStack() as stack:
        stack.enter_context(station.runs)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if number := getattr(signal, name, None):
                stack.callback(signal.signal, number, signal.signal(number, station.on_signal))
        station.check_plan()
        with suppress(KeyboardInterrupt):
            station.work()
    return station.close_shift()


def _login() -> str | None:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return None
