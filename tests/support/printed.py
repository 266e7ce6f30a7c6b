"""Doing what a page of the manual prints: its files, its commands and its scans.

Commands run in this process, which is quick. With FMRADIO_VENV set to a virtual environment,
that environment's own programs run instead, so that an installed wheel can be tried.
"""

import contextlib
import io
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from pytest_fmradio.cli import main

VENV = os.environ.get("FMRADIO_VENV") and Path(os.environ["FMRADIO_VENV"]).absolute()
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)
_SCAN = re.compile(r"^\| `(HT\d+)` \| (\w+) \|", re.M)


class Done(NamedTuple):
    exit_code: int
    output: str


class Reader:
    def __init__(self, pytester):
        self._pytester = pytester

    def follow(self, page):
        """Each command's outcome. A `text` block is what the commands before it must print."""
        text, done, latest = page.read_text("utf-8"), [], []
        scans = _SCAN.findall(text)
        for kind, body in _BLOCK.findall(text):
            if kind == "sh":
                ran = (
                    self.run(line, [serial for serial, _ in scans]) for line in body.splitlines()
                )
                done += (latest := list(filter(None, ran)))
            elif kind == "text":
                output = "".join(each.output for each in latest)
                for line in body.splitlines():
                    assert re.search(".*".join(map(re.escape, line.split(" ... "))), output), output
            else:
                Path(re.fullmatch(r"# (\S+)", body.splitlines()[0])[1]).write_text(body, "utf-8")
        output = "".join(each.output for each in done if "End of shift" in each.output)
        signs = re.findall(r"([A-Z]+): (?:golden unit )?(HT\d+)", output)
        assert [(serial, sign) for sign, serial in signs] == scans, output
        return done

    def run(self, line, scans=()):
        program, *arguments = shlex.split(line)
        if program == "cd":
            return os.chdir(*arguments)
        if VENV:
            scripts = VENV / ("Scripts" if os.name == "nt" else "bin")
            return _process([scripts / program, *arguments], scans, without="PYTHONPATH")
        if arguments[:1] == ["station"]:
            return _process([sys.executable, "-m", "pytest_fmradio", *arguments], scans)
        if program == "pytest":
            ran = self._pytester.runpytest_inprocess("-p", "no:hypothesispytest", *arguments)
            return Done(ran.ret, ran.stdout.str())
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if program == "python":
                runpy.run_path(*arguments, run_name="__main__")
            exit_code = {"python": lambda _: 0, "fmradio": main}[program](arguments)
        return Done(exit_code, output.getvalue())


def _process(command, scans, without=""):
    ran = subprocess.run(
        command,
        input="".join(f"{serial}\n" for serial in scans),
        env={key: value for key, value in os.environ.items() if key != without}
        | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert not ran.stderr, ran
    return Done(ran.returncode, ran.stdout)
