"""A terminal station in the test's own process. Its runs are real processes, as ever.

Loading a worker costs as much as several runs, so on Linux one is kept from station to station.
It is bound to its folder, so the tests that use `workers` share one `tmp_path`, emptied for each.
"""

import io
import shutil
import subprocess
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.stations import PLAN

from pytest_fmradio.cli import main
from pytest_fmradio.line.station import process, runs


class _Kept(process.Worker):
    is_kept = False

    def close(self):
        if not (self.is_kept and self.is_ready):
            super().close()


class _Workers:
    def __init__(self, folder):
        self.project, self.kept = folder / "project", {}
        self.project.mkdir()
        self.errors = folder / "errors"
        self.errors.touch()

    def lend(self, plan, folder):
        folder = Path(folder or "").resolve()
        ini = folder / "pytest.ini"
        key = tuple(plan), folder, ini.exists() and ini.read_text()
        if (kept := self.kept.get(key)) and kept.is_ready and process.FORKS:
            return kept
        with self.errors.open("ab") as errors, pytest.MonkeyPatch.context() as patch:
            patch.setattr(subprocess, "Popen", partial(subprocess.Popen, stderr=errors))
            worker = _Kept(plan, folder)
        worker.is_kept = worker.is_reusable and tuple(plan) == PLAN
        if worker.is_kept:
            if kept:
                kept.close()
            self.kept[key] = worker
        return worker


@pytest.fixture(scope="session")
def workers(tmp_path_factory):
    workers = _Workers(tmp_path_factory.mktemp("station"))
    yield workers
    for worker in workers.kept.values():
        process.Worker.close(worker)


@pytest.fixture
def tmp_path(tmp_path, request, monkeypatch):
    if "workers" not in request.fixturenames:
        return tmp_path
    workers = request.getfixturevalue("workers")
    monkeypatch.setattr(runs, "Worker", workers.lend)
    for path in workers.project.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    workers.errors.write_text("")
    monkeypatch.chdir(workers.project)
    return workers.project


class _Scanner(io.TextIOBase):
    def __init__(self, lines):
        self._lines = iter(lines)

    def readline(self):
        line = next(self._lines, None)
        return "" if line is None else f"{line}\n"


@pytest.fixture
def station(workers, tmp_path, monkeypatch, capsys):
    """`fmradio station` to its end. Each of `lines` is taken only when the station asks."""

    def station(lines, *arguments):
        monkeypatch.setattr("sys.stdin", _Scanner(lines))
        code = main(["station", *map(str, arguments)])
        output, errors = capsys.readouterr()
        errors = workers.errors.read_text("utf-8") + errors
        workers.errors.write_text("")
        said = " ".join(output.split())
        return SimpleNamespace(returncode=code, stdout=output, stderr=errors, said=said)

    return station
