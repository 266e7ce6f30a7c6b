"""`fmradio report`."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.cli.project import find_project
from pytest_fmradio.errors import FmRadioError, InputError
from pytest_fmradio.results.record import Record
from pytest_fmradio.results.store import load_record, write_atomically
from pytest_fmradio.results.views import terminal
from pytest_fmradio.results.views.digest import digest

_HOW_TO_GET_IT = (
    "Allure's generator was not found. Install it with `npm install -g allure` (needs Node.js) "
    "or `npm install -g allure-commandline` (needs Java too), or name it with --allure."
)
_TRACKING = re.compile(r"<script[^>]*googletagmanager[^>]*>\s*</script>")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "results",
        nargs="?",
        type=Path,
        help="default: the project's --alluredir, or allure-results",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("allure-report"),
        help="the folder for index.html and the history of earlier runs",
    )
    parser.add_argument("--allure", metavar="PROGRAM", help="Allure 2 or 3, if not on the PATH")


def run(arguments: Namespace) -> int:
    arguments.results = arguments.results or Path(
        next(iter(find_project().paths("alluredir")), "allure-results")
    )
    results, output = arguments.results.resolve(), arguments.output.resolve()
    if not any(results.glob("*-result.json")):
        raise InputError(
            f"{results}: holds no results. Run pytest with --alluredir={results.name}."
        )
    local = os.pathsep.join([os.environ.get("PATH", ""), str(Path("node_modules", ".bin"))])
    program = shutil.which(arguments.allure or "allure", path=local)
    if program is None:
        raise InputError(_HOW_TO_GET_IT)
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        shutil.copytree(results, scratch / "results")
        page = _generate(str(Path(program).absolute()), scratch, output)
    write_atomically(output / "index.html", _TRACKING.sub("", page))
    print(*_summary(results), f"Report: {output / 'index.html'}", sep="\n")
    return 0


def _summary(results: Path) -> list[str]:
    """The run on one screen, or a line for each run if the folder holds several."""
    records = []
    for path in results.glob("*-attachment.json"):
        # Each run attaches its record. Any other JSON was attached by a test.
        with contextlib.suppress(InputError):
            records.append(load_record(path))
    records.sort(key=lambda record: str(record.started))
    lines = [f"{terminal.heading(record)}. {terminal.verdict_line(record)}" for record in records]
    if records and _has_later_tests(results, records):
        return [*lines, "The report also has tests from a later run, which left no verdict."]
    return digest(records[0]) if len(records) == 1 else lines


def _has_later_tests(results: Path, records: list[Record]) -> bool:
    """A run that is killed attaches no record, and an earlier run's pass must not speak for it."""
    ended_ms = (
        max(record.finished.timestamp() if record.finished else 0 for record in records) * 1e3
    )
    for path in results.glob("*-result.json"):
        with contextlib.suppress(ValueError):
            test = json.loads(path.read_bytes())
            # These two kinds are written just after their run's record is finished.
            is_afterword = test.get("status") == "skipped" or test.get("fullName") == "verdict"
            if not is_afterword and test.get("start", 0) > ended_ms + 1:
                return True
    return False


def _generate(program: str, scratch: Path, output: Path) -> str:
    """Allure empties the folder that it writes to, so it is only ever given a scratch one."""

    def allure(*arguments: str) -> str:
        done = subprocess.run(
            [program, *arguments],
            cwd=scratch,
            env=os.environ | {"ALLURE_NO_ANALYTICS": "true"},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        if done.returncode:
            raise FmRadioError(f"{program} failed:\n{(done.stdout + done.stderr).strip()[-2000:]}")
        return done.stdout

    properties = scratch / "results" / "environment.properties"
    simulated = properties.exists() and b"Simulated=SIMULATED" in properties.read_bytes()
    title = "Radio type tests" + " (SIMULATED)" * simulated
    if re.search(r"^2\.", allure("--version"), re.MULTILINE):
        # Allure 2 keeps history only in a report of many files.
        if (output / "history").is_dir():
            shutil.copytree(output / "history", scratch / "results" / "history", dirs_exist_ok=True)
        allure("generate", "results", "-o", "many")
        allure("generate", "results", "--single-file", "--name", title, "-o", "one")
        shutil.copytree(scratch / "many" / "history", output / "history", dirs_exist_ok=True)
    else:
        settings: dict[str, object] = {
            "name": title,
            "output": "one",
            "historyPath": str(output / "history.jsonl"),
            "plugins": {"awesome": {"options": {"singleFile": True, "layout": "split"}}},
        }
        # Allure 3 takes categories from its settings only.
        if (categories := scratch / "results" / "categories.json").exists():
            rules = json.loads(categories.read_bytes())
            settings["categories"] = [rule | {"groupByMessage": False} for rule in rules]
        (scratch / "allurerc.json").write_text(json.dumps(settings), encoding="utf-8")
        allure("generate", "results", "--config", "allurerc.json")
    return next((scratch / "one").rglob("index.html")).read_text(encoding="utf-8")
