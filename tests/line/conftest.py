import itertools
import json
from datetime import UTC, datetime, timedelta

import pytest

from pytest_fmradio.cli import main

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
            "tests": [{"id": r["test"], "status": r["outcome"]} for r in results],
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
