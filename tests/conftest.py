import contextlib
import gc
import itertools
import json
import os
import pkgutil
import sys
import tomllib
from datetime import UTC, datetime, timedelta
from importlib import import_module
from pathlib import Path

import pytest
import tomli_w

import pytest_fmradio
from pytest_fmradio.cli import main
from pytest_fmradio.inputs.tables import merge
from pytest_fmradio.simulation.configs import config_file

# pytest also loads this file for a user who runs the shipped suite from a clone.
with contextlib.suppress(ImportError):
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "quick", max_examples=50, derandomize=True, deadline=None, database=None,
        suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    settings.load_profile("quick")


# At its usual threshold the garbage collector takes much of the time.
gc.set_threshold(50_000)

# No test needs these plugins, which would slow each run's start and end.
LEAN = "-p no:hypothesispytest -p no:anyio -p no:unraisableexception"


@pytest.fixture(scope="session", autouse=True)
def _ready_for_pytester():
    # Without bytecode, each of hundreds of runs would compile the package or the suite afresh.
    sys.dont_write_bytecode = False
    for name in ("PYTEST_XDIST_WORKER", "PYTEST_XDIST_WORKER_COUNT", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    os.environ["PYTEST_ADDOPTS"] = LEAN
    paths = str(Path(__file__).parent / "support" / "children"), os.environ.get("PYTHONPATH")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    # pytester unloads whatever a run imported, and numpy's extensions cannot be loaded twice.
    ours = (
        module.name for module in pkgutil.walk_packages(pytest_fmradio.__path__, "pytest_fmradio.")
    )
    backends = "matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg"
    for name in (*ours, *backends, "matplotlib.figure", "pyvisa_py", "scipy.ndimage"):
        if ".suite." not in name and "__main__" not in name:
            import_module(name)
    # All of that stays to the end, so the collector need not look through it again and again.
    gc.freeze()


@pytest.fixture
def pytester(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", LEAN)
    return pytester


class Ran:
    """A finished pytest run, and the record that it left."""

    def __init__(self, result, records):
        self.result, self.records = result, records
        self.exit_code = result.ret
        self.output = result.stdout.str() + result.stderr.str()

    @property
    def record(self):
        (record,) = self.records
        return record

    @property
    def verdict(self):
        return self.record["verdict"]

    @property
    def measurements(self):
        return self.record["measurements"]

    def measurement(self, quantity):
        (found,) = (m for m in self.measurements if m["quantity"] == quantity)
        return found

    def with_outcome(self, outcome):
        return {m["quantity"] for m in self.measurements if m["outcome"] == outcome}


@pytest.fixture
def run(pytester):
    """Run pytest on the folder's own tests, on one channel of the simulated bench by default."""

    def run(*args, bench="sim", channel="vhf", process=False):
        folder = pytester.path / "fm-records"
        before = set(folder.glob("*.json"))
        options = [f"--fm-bench={bench}"] * bool(bench)
        options += [f"--fm-channel={channel}"] * bool(bench and channel)
        runner = pytester.runpytest_subprocess if process else pytester.runpytest_inprocess
        result = runner("-p", "no:cacheprovider", *options, *args)
        new = sorted(set(folder.glob("*.json")) - before)
        return Ran(result, [json.loads(path.read_text("utf-8")) for path in new])

    return run


@pytest.fixture
def suite(run):
    """Run the shipped suite."""
    return lambda *args, **keys: run("--pyargs", "pytest_fmradio.suite", *args, **keys)


@pytest.fixture
def bench_file(tmp_path):
    """Write a shipped simulated bench with changes merged in and dotted keys taken out."""

    def write(changes="", without=(), base="rack", name="bench.toml"):
        data = merge(
            tomllib.loads(config_file("benches", base).read_text("utf-8")), tomllib.loads(changes)
        )
        for dotted in without:
            *tables, key = dotted.split(".")
            table = data
            for part in tables:
                table = table[part]
            del table[key]
            if tables == ["instruments"]:
                data["simulation"]["instruments"].pop(key, None)
        (tmp_path / name).write_text(tomli_w.dumps(data), "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def unit_file(tmp_path):
    """Write a simulated unit that differs from a shipped one, and return its `--fm-bench`."""

    def write(changes, base="good"):
        path = tmp_path / f"unit-{len(list(tmp_path.glob('unit-*')))}.toml"
        path.write_text(f'extends = "{base}"\n{changes}', "utf-8")
        return f"sim:{path}"

    return write


@pytest.fixture
def own(tmp_path):
    """Write a standard of the user's own, and return its path as an option would give it."""

    def write(*limits, name="mine", **keys):
        path = tmp_path / f"{name}.toml"
        path.write_text(tomli_w.dumps({**keys, "limits": list(limits)}), "utf-8")
        return str(path)

    return write


START = datetime(2026, 3, 2, 6, tzinfo=UTC)


@pytest.fixture
def result():
    """A measurement of carrier power against 4 to 7 W."""

    def make(value=5.0, **changes):
        return {
            "quantity": "tx.carrier_power", "channel": "vhf", "frequency": 155.025e6,
            "standard": "line", "value": value, "unit": "W", "lower": 4.0, "upper": 7.0,
            "uncertainty": 0.2, "outcome": "pass" if 4 <= (value or 0) <= 7 else "fail",
            "test": "test_tx.py::test_power[vhf-line]",
        } | changes  # fmt: skip

    return make


@pytest.fixture
def record(tmp_path, result):
    """Write a record, each a minute later than the last, and return its path."""
    numbers = itertools.count()

    def write(serial="A1", verdict="pass", results=None, folder="records", **changes):
        number = next(numbers)
        started = START + timedelta(minutes=number)
        results = [result(3.0 if verdict == "fail" else 5.0)] if results is None else results
        data = {
            "schema": 1, "verdict": verdict, "simulated": False, "serial": serial, "model": "HT",
            "bench": "rack", "station": "line-1", "started": started.isoformat(),
            "finished": (started + timedelta(seconds=30)).isoformat(), "measurements": results,
            "tests": [{"id": r["test"], "status": r["outcome"].replace("recorded", "pass")}
                      for r in results],
        } | changes  # fmt: skip
        # Names run backwards, so that nothing can pass by taking their order for that of time.
        path = tmp_path / folder / f"{999 - number}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(data), "utf-8")
        return path

    return write


@pytest.fixture
def fmradio(tmp_path, monkeypatch, capsys):
    """Run the command in the temporary folder: its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    return lambda *args: (main(list(map(str, args))), *capsys.readouterr())
