"""What a record says about the unit, the bench and the software."""

import platform
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import version

from pytest_fmradio.bench.normal_conditions import Condition
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.inputs.text import Source
from pytest_fmradio.library import Bench
from pytest_fmradio.results.record import SCHEMA, ChannelEntry, InputFile, InstrumentEntry, Record
from pytest_fmradio.runs.options import Options
from pytest_fmradio.standards.selection import uncovered
from pytest_fmradio.standards.standard import Standard

_PACKAGES = ("pytest-fmradio", "pytest", "pyvisa", "pyvisa-py", "pyvisa-sim", "numpy", "scipy")
_CALIBRATION_NOTES = {
    "absent": "There is no deviation calibration. `fmradio calibrate` makes one.",
    "stale": "The deviation calibration is out of date. Run `fmradio calibrate`.",
    "mismatched": "The deviation calibration is of other instruments, and was not applied.",
}


def describe_run(
    options: Options,
    slot: int,
    bench: Bench,
    channels: Sequence[Channel],
    standards: Sequence[Standard],
    remarks: Sequence[str],
) -> Record:
    notes = list(dict.fromkeys(standard.notice for standard in standards if standard.notice))
    notes += remarks
    notes += [
        f"Not held by {standard.id}, and so not tested: {'; '.join(standard.left_out)}."
        for standard in standards
        if standard.left_out and "all" not in map(str.lower, options.standards)
    ]
    if options.plan == "quick":
        notes.append("Quick plan: duty cycles and soaks were skipped.")
    if "all" not in map(str.lower, options.standards):
        notes += [
            f"{standard.id} does not cover channel {name}: {reason}."
            for standard in standards
            for name, reason in uncovered(standard, bench.radio, channels).items()
        ]
    sources = [*bench.sources, *(source for standard in standards for source in standard.sources)]
    return Record(
        schema_version=SCHEMA,
        verdict="aborted",
        reason="the run did not reach its end",
        simulated=bench.simulated,
        serial=options.serials[slot] if options.serials else None,
        firmware=options.firmware,
        model=bench.radio.model,
        bench=bench.name,
        station=options.station,
        operator=options.operator,
        golden=options.golden,
        started=datetime.now(UTC),
        plan=options.plan,
        decision_rule=options.decision,
        go_no_go=options.go_no_go,
        require_complete=options.require_complete,
        seed=options.seed if bench.simulation else None,
        standards=[standard.id for standard in standards],
        channels=[channel.name for channel in channels],
        declared_channels=[_declared(bench, channel) for channel in channels],
        tuning_ranges=list(bench.radio.tuning_ranges_hz),
        versions=_versions(),
        inputs=list(map(_input_file, dict.fromkeys(sources))),
        notes=notes,
        tolerances=options.tolerances,
        measurements=[],
    )


def describe_opened(
    record: Record, bench: Bench, conditions: Sequence[Condition], reads_deviation: bool
) -> None:
    record.simulated = bench.simulated
    record.instruments = [
        InstrumentEntry(
            name=name,
            driver=instrument.table.driver,
            address=instrument.table.address,
            roles=list(instrument.table.roles),
            identity=bench.identities[name],
            calibrated=_day(instrument.table.calibrated),
            calibration_due=_day(instrument.table.calibration_due),
        )
        for name, instrument in bench.layout.instruments.items()
    ]
    record.conditions = {condition.name: str(condition) for condition in conditions}
    record.calibration = bench.corrections.entry
    if bench.corrections.source:
        record.inputs.append(_input_file(bench.corrections.source))
    state = record.calibration.state
    # To have no calibration is no fault, so it is worth a word only where one would help.
    needless = state == "absent" and (record.simulated or not reads_deviation)
    if bench.has("deviation_meter") and state in _CALIBRATION_NOTES and not needless:
        record.notes.append(_CALIBRATION_NOTES[state])


def add_cautions(record: Record, lines: Sequence[str]) -> None:
    for kept in (record.notes, record.cautions):
        kept.extend([line for line in dict.fromkeys(lines) if line not in kept])


def _declared(bench: Bench, channel: Channel) -> ChannelEntry:
    return ChannelEntry(
        name=channel.name,
        frequency=channel.receiving.frequency_hz,
        tx_frequency=None if channel.receive_only else channel.transmitting.frequency_hz,
        spacing=channel.spacing_hz,
        max_deviation=channel.max_deviation_hz,
        rated_power=bench.radio.power_w(channel),
    )


def _day(day: date | None) -> str | None:
    return day.isoformat() if day else None


def _input_file(source: Source) -> InputFile:
    """A shipped file is named from the package, so that records agree between machines."""
    tail = source.path.resolve().parts[-3:]
    shipped = tail[0] == "sim_configs" or tail[:2] == ("standards", "data")
    path = "/".join(("pytest_fmradio", *tail)) if shipped else str(source.path)
    return InputFile(path=path, sha256=source.sha256)


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}
