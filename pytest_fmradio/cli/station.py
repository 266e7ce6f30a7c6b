"""`fmradio station`."""

import getpass
import sys
from argparse import ArgumentParser, Namespace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from pytest_fmradio.cli.project import find_project
from pytest_fmradio.errors import InputError
from pytest_fmradio.line.station.people import hash_code
from pytest_fmradio.line.station.settings import DEFAULT_FILE, Settings, read_settings
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.station.terminal import TerminalStation
from pytest_fmradio.results.wording import CAUTION

_SHORTEST_CODE = 6


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    each, flag = partial(add, action="append"), partial(add, action="store_true", default=None)
    add("plan", nargs="*", metavar="-- PYTEST_ARGUMENT", help="default: the folder's own tests")
    add("--file", type=Path, help=f"the station file (default without --bench: {DEFAULT_FILE})")
    flag("--web", help="serve the operator's page")
    add("--listen", metavar="HOST:PORT", help="the page's address (default: 127.0.0.1:8750)")
    each(
        "--bench",
        "--fm-bench",
        metavar="FILE|sim[:UNIT]",
        help="the bench; with --web, repeat it for each fixture",
    )
    add("--radio", "--fm-radio", metavar="FILE", help="the radio file")
    add("--pattern", metavar="REGEX", help="what the whole of a serial must match")
    add("--station", "--fm-station", help="default: the computer's name")
    add("--operator", "--fm-operator", help="default: whoever signs in, or the login name")
    add("--firmware", "--fm-firmware", metavar="TEXT", help="the units' build")
    add("--records", "--fm-records", metavar="DIR", help="default: the plan's, or fm-records")
    add("--database", metavar="URL", help="default: SQLite, in the records folder")
    add("--max-attempts", type=int, metavar="N", help="for each unit, on all stations together")
    flag("--repair-note", help="ask what was repaired before a failed unit is tested again")
    add("--golden", type=Path, metavar="RECORD", help="check this known unit before any other")
    each(
        "--golden-tolerance",
        metavar="QUANTITY=FIGURE",
        help="the drift allowed (default: the measurement's uncertainty); repeatable",
    )
    add("--golden-interval", metavar="TIME", help="check it again after this long, such as 8h")
    each(
        "--waive",
        "--fm-waive",
        metavar="QUANTITY",
        help="start although no test checks this limit of yours; repeatable",
    )
    flag("--simulated", help="rehearse on a simulated bench")
    each(
        "--unit",
        metavar="SERIAL=UNIT[,UNIT]",
        help="the simulated unit that a serial is, attempt by attempt; repeatable",
    )
    add("--seed", "--fm-seed", type=int, help="the first attempt's seed (default: random)")
    flag("--hash-code", help="turn an engineer's code into a line for the station file")


def run(arguments: Namespace) -> int:
    if arguments.hash_code:
        return _hash_code()
    options = {
        key: value
        for key, value in vars(arguments).items()
        if key in Settings.model_fields and key != "bench" and value not in (None, [])
    }
    if "records" in options:
        if not options["records"].strip():
            raise InputError("--records is empty. Give it a value, or leave it out.")
        options["records"] = Path(options["records"]).expanduser()
    if arguments.listen and not arguments.web:
        raise InputError("--listen is for the operator's page. Add --web.")
    benches = arguments.bench or []
    settings = read_settings(arguments.file, benches, options, project_benches)
    if not settings.file and DEFAULT_FILE.exists() and DEFAULT_FILE not in map(Path, benches):
        print(f"{CAUTION}With --bench, {DEFAULT_FILE} is read only if --file names it.")
    if not arguments.web:
        return TerminalStation(Shift(settings)).run()
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError("--web needs Starlette and uvicorn. Install this package's extra, web.")
    from pytest_fmradio.line.web.server import serve

    return serve(Shift(settings))


def project_benches(folder: Path) -> list[str]:
    return find_project(folder).paths("fm-bench")


def _hash_code() -> int:
    code = getpass.getpass("The engineer's code: ") if sys.stdin.isatty() else sys.stdin.readline()
    if len(code.strip()) < _SHORTEST_CODE:
        raise InputError(f"The code is too short. Choose {_SHORTEST_CODE} characters or more.")
    print(f'[engineers]\n"NAME" = "{hash_code(code)}"')
    return 0
