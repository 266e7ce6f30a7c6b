import contextlib
import json
import os
import pkgutil
import tomllib
from importlib import import_module

import pytest
import tomli_w

import pytest_fmradio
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


@pytest.fixture(scope="session", autouse=True)
def _ready_for_pytester():
    # pytester unloads whatever a run imported, and numpy's extensions cannot be loaded twice.
    ours = (
        module.name for module in pkgutil.walk_packages(pytest_fmradio.__path__, "pytest_fmradio.")
    )
    backends = "matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg"
    for name in (*ours, *backends, "matplotlib.figure", "pyvisa_py"):
        if ".suite." not in name and "__main__" not in name:
            import_module(name)
    for name in ("PYTEST_XDIST_WORKER", "PYTEST_XDIST_WORKER_COUNT", "PYTEST_ADDOPTS"):
        os.environ.pop(name, None)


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
        result = runner("-p", "no:cacheprovider", "-p", "no:hypothesispytest", *options, *args)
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
