"""A record in the form of OpenHTF 1.6's JSON output: a phase for each test."""

from collections import defaultdict
from typing import Any

from pytest_fmradio.results import wording
from pytest_fmradio.results.archive import in_utc
from pytest_fmradio.results.judge import WORST_FIRST
from pytest_fmradio.results.record import CaseEntry, Record, Result

_OUTCOMES = {"pass": "PASS", "fail": "FAIL", "aborted": "ABORTED"}
_PHASE_OUTCOMES = {"pass": "PASS", "fail": "FAIL", "skipped": "SKIP", "not run": "SKIP"}
_MEASUREMENT_OUTCOMES = {"pass": "PASS", "fail": "FAIL", "inconclusive": "UNSET"}
# OpenHTF itself calls a measurement that has a value and no validator a pass.
_MEASUREMENT_OUTCOMES["recorded"] = "PASS"
# Names and UNECE codes, as in openhtf.util.units.
_UNITS = {
    "dBm": ("Decibel-milliwatts", "DBM"),
    "dB": ("decibel", "2N"),
    "W": ("watt", "WTT"),
    "Hz": ("hertz", "HTZ"),
    "V": ("volt", "VLT"),
    "A": ("ampere", "AMP"),
    "s": ("second [unit of time]", "SEC"),
    "ppm": ("part per million", "59"),
    "%": ("percent", "P1"),
    "degC": ("degree Celsius", "CEL"),
}
_NO_CODE = {"name": "", "docstring": None, "sourcecode": ""}
_WARNING = 30


def to_openhtf(record: Record) -> dict[str, Any]:
    start_ms, end_ms = (
        round(in_utc(moment).timestamp() * 1e3) if moment else 0
        for moment in (record.started, record.finished or record.started)
    )
    notes = [wording.SIMULATED] * record.simulated + record.notes
    details = [record.reason or record.verdict] * (record.verdict != "pass")
    details += [*record.errors, *record.regressions]
    details += filter(None, [wording.partial_passes(record.measurements)])
    name = f"{record.model} radio test".strip()
    name += " (golden unit)" * record.golden + " (SIMULATED)" * record.simulated
    return {
        "dut_id": record.serial or "UNKNOWN_DUT",
        "station_id": record.station or record.bench,
        "start_time_millis": start_ms,
        "end_time_millis": end_ms,
        "outcome": _OUTCOMES.get(record.verdict, "ERROR"),
        "outcome_details": [
            {"code": record.verdict, "description": text} for text in dict.fromkeys(details)
        ],
        "marginal": record.verdict == "pass" and any(r.marginal for r in record.measurements),
        "metadata": {
            "test_name": name,
            "config": {},
            "fmradio": record.model_dump(mode="json", exclude={"measurements", "tests"}),
        },
        "phases": _phases(record, start_ms, end_ms),
        "subtests": [],
        "branches": [],
        "diagnosers": [],
        "diagnoses": [],
        "log_records": [
            {
                "level": _WARNING,
                "logger_name": "pytest_fmradio",
                "source": "",
                "lineno": 0,
                "timestamp_millis": start_ms,
                "message": note,
            }
            for note in notes
        ],
        "code_info": _NO_CODE,
    }


def _phases(record: Record, start_ms: int, end_ms: int) -> list[dict[str, Any]]:
    results: defaultdict[str, list[Result]] = defaultdict(list)
    for result in record.measurements:
        results[result.test].append(result)
    tests = {test.id: test for test in record.tests}
    for id, found in results.items():
        worst = min((r.outcome for r in found), key=WORST_FIRST.index)
        status = "pass" if worst == "recorded" else worst
        tests.setdefault(id, CaseEntry(id=id or "measurements", status=status))
    # A record has no clock time for a test, so the run is shared out by bench time.
    ms_per_s = (end_ms - start_ms) / (sum(test.bench_seconds for test in tests.values()) or 1)
    phases, now_ms = [], float(start_ms)
    for number, (id, test) in enumerate(tests.items()):
        began_ms, now_ms = now_ms, now_ms + test.bench_seconds * ms_per_s
        outcome = _PHASE_OUTCOMES.get(test.status, "ERROR")
        ending: object = "SKIP" if outcome == "SKIP" else "CONTINUE"
        if outcome == "ERROR":
            ending = {"exc_type": test.status, "exc_val": test.message, "exc_tb": ""}
        phases.append(
            {
                "name": test.id,
                "descriptor_id": number,
                "codeinfo": _NO_CODE | {"docstring": test.message or None},
                "start_time_millis": round(began_ms),
                "end_time_millis": round(now_ms),
                "outcome": outcome,
                "result": {"phase_result": ending},
                "marginal": outcome == "PASS" and any(r.marginal for r in results[id]),
                "measurements": _measurements(results[id]),
                "attachments": {},
                "options": {},
                "subtest_name": None,
                "diagnosers": [],
                "diagnosis_results": [],
                "failure_diagnosis_results": [],
            }
        )
    return phases


def _measurements(results: list[Result]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for number, result in enumerate(results, 1):
        name = wording.labelled(f"{result.quantity}[{result.channel}]", result)
        name += f" {number}" * (name in found)
        ends = [repr(end) if end is not None else "" for end in (result.lower, result.upper)]
        unit, code = _UNITS.get(result.unit, (result.unit, None))
        found[name] = {
            "name": name,
            "outcome": _MEASUREMENT_OUTCOMES[result.outcome],
            "validators": [" <= ".join(filter(None, (ends[0], "x", ends[1])))] * any(ends),
            "units": {"name": unit, "code": code, "suffix": result.unit.replace("degC", "°C")},
            "docstring": wording.describe(result),
        }
        if result.value is not None and result.outcome != "inconclusive":
            found[name]["measured_value"] = result.value
        for key in ("as_found", "as_left") if result.adjustment else ():
            found[f"{name} {key}"] = {
                "name": f"{name} {key}",
                "outcome": _MEASUREMENT_OUTCOMES["recorded"],
                "docstring": wording.adjustment_text(result),
                "measured_value": getattr(result.adjustment, key),
            }
    return found
