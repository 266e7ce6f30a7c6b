"""`fmradio limits`."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from pytest_fmradio.cli.project import find_project
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import dbm_to_emf, show_hz
from pytest_fmradio.inputs.radio_file import Channel, RadioFile, load_radio
from pytest_fmradio.inputs.signalling import cautions
from pytest_fmradio.results.views.terminal import aligned
from pytest_fmradio.results.wording import show
from pytest_fmradio.standards.conditions import Conditions, show_condition
from pytest_fmradio.standards.forms import Form, Where
from pytest_fmradio.standards.limits import SIDES, Limit, Segment
from pytest_fmradio.standards.quantities import QUANTITIES, is_input_level
from pytest_fmradio.standards.selection import remarks, select_channels, select_standards
from pytest_fmradio.standards.standard import Standard, load_standard, shipped_ids


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--radio", "--fm-radio", metavar="FILE", help="the radio file")
    parser.add_argument(
        "--bench", "--fm-bench", metavar="FILE|sim[:UNIT]", help="take the radio from this bench"
    )
    for name, metavar, summary in (
        ("standard", "ID|FILE|all", "repeatable (default: the project's, or all)"),
        ("channel", "NAME", "repeatable; or lowest, middle, highest, low-mid-high"),
        ("band", "hf|vhf|uhf", "repeatable"),
    ):
        parser.add_argument(
            f"--{name}", f"--fm-{name}", action="append", default=[], metavar=metavar, help=summary
        )


def run(arguments: Namespace) -> int:
    if not (arguments.radio or arguments.bench):
        project = find_project()
        arguments.radio = next(iter(project.paths("fm-radio")), None)
        arguments.bench = next(iter(project.paths("fm-bench")), None)
        arguments.standard = arguments.standard or project.paths("fm-standard")
    radio, simulated = _radio(arguments)
    names = arguments.standard or ["all"]
    channels = select_channels(radio, arguments.band, arguments.channel)
    chosen = select_standards(names, radio, channels)
    shown = {standard.id: standard for standard in chosen}
    if "all" in map(str.lower, names):
        shown |= {id: load_standard(id) for id in shipped_ids()}

    lines = [
        f"{radio.model}: {radio.station}, {radio.rated_power_w:g} W" + " (SIMULATED)" * simulated
    ]
    for channel in channels:
        lines += ["", _heading(radio, channel)]
        reasons = {id: standard.excludes(radio, channel) for id, standard in shown.items()}
        for id, standard in shown.items():
            if not reasons[id]:
                lines += ["", f"  {id}: {standard.title}"]
                lines += [f"    {line}" for line in _standard(standard, radio, channel)]
        if uncovered := [f"  {id} does not cover it: {why}." for id, why in reasons.items() if why]:
            lines += ["", *uncovered]
    for standard in chosen:
        if standard.left_out:
            lines += ["", f"Left out of {standard.id}:", *(f"  {x}" for x in standard.left_out)]
    notes = cautions(radio)
    notes += [line for standard in chosen for line in remarks(standard, radio)]
    notes += dict.fromkeys(standard.notice for standard in chosen if standard.notice)
    print(*lines, *[""] * bool(notes), *notes, sep="\n")
    return 0


def _radio(arguments: Namespace) -> tuple[RadioFile, bool]:
    """The radio, and whether it is a simulated one."""
    if arguments.radio:
        return load_radio(Path(arguments.radio))[0], False
    if not arguments.bench:
        raise InputError("Nothing says what radio this is. Give --radio FILE or --bench sim.")
    # The bench's modules take most of the start-up time, and --radio needs none of them.
    from pytest_fmradio.library import Bench

    bench = Bench(arguments.bench)
    return bench.radio, bench.simulated


def _heading(radio: RadioFile, channel: Channel) -> str:
    facts = (
        show_hz(channel.frequency_hz),
        channel.tx_frequency_hz and f"transmitting on {show_hz(channel.tx_frequency_hz)}",
        channel.receive_only and "receive-only",
        f"spacing {show_hz(channel.spacing_hz)}, deviation {show_hz(channel.max_deviation_hz)}",
        channel.power and f"power {channel.power} ({radio.power_w(channel):g} W)",
        channel.ctcss_hz and f"CTCSS {channel.ctcss_hz:g} Hz",
        channel.dcs and f"DCS {channel.dcs}",
        channel.memory is not None and f"memory {channel.memory}",
    )
    return f"Channel {channel.name}: {', '.join(str(fact) for fact in facts if fact)}"


def _standard(standard: Standard, radio: RadioFile, channel: Channel) -> Iterator[str]:
    limits = {name: standard.limit(name, radio, channel) for name in standard.quantities}
    found = [limit for limit in limits.values() if limit]
    rows = [(x.quantity, _summary(x), x.confidence, x.clause) for x in found]
    for limit, row in zip(found, aligned(rows), strict=True):
        yield row
        if _is_mask(limit):
            yield from (f"    {line}" for line in aligned(_mask(limit)))
        elif _windows(limit):
            yield from (f"    {line}" for line in aligned(_windows(limit)))
    if absent := [name for name, limit in limits.items() if not limit]:
        yield f"No limit on this channel: {', '.join(absent)}"
    conditions = standard.conditions(radio, channel)
    stated = [name for name in Conditions.model_fields if name in conditions.model_fields_set]
    for number, name in enumerate(stated):
        label = "" if number else "Conditions:"
        yield f"{label:12}{name} = {show_condition(name, getattr(conditions, name))}"


def _is_mask(limit: Limit) -> bool:
    return any(not segment.holds(None) for edge in limit.edges for segment in edge.segments)


def _summary(limit: Limit) -> str:
    if not limit.judges:
        return "recorded, no limit"
    forms = {form.form for form in limit.forms}
    # The test counts from the carrier that it measures; here the rated power stands in.
    nominal = " at rated power" * bool(forms & {"power_log", "emission_level"})
    if _is_mask(limit):
        return f"mask{nominal}"
    if _windows(limit):
        return "by time from switch-on"
    if limit.quantity not in QUANTITIES or "interferer_level" in forms:
        return ", ".join(
            f"{edge.side} {_formula(getattr(segment, edge.side))}"
            for edge in limit.edges
            for segment in edge.segments
        )
    return _sides(limit) + nominal


def _sides(limit: Limit, x: float | None = None) -> str:
    unit = QUANTITIES[limit.quantity].unit
    sides = zip(SIDES, limit.at(unit, x), strict=True)
    found = [(side, value) for side, value in sides if value is not None and math.isfinite(value)]
    return ", ".join(f"{side} {_value(value, unit, limit)}" for side, value in found)


def _windows(limit: Limit) -> list[tuple[str, str]]:
    """A transient's limits, for each stretch of its time axis."""
    ends_ms = {1e3 * s for form in limit.forms for s in form.during or ()}
    if not ends_ms or limit.quantity not in QUANTITIES:
        return []
    return [
        (f"from {start:g} to {end:g} ms", _sides(limit, (start + end) / 2) or "no limit")
        for start, end in pairwise(sorted({0.0, *ends_ms}))
    ]


def _value(value: float, unit: str, limit: Limit) -> str:
    if unit != "dBm" or not is_input_level(limit.quantity):
        return show(value, unit)
    emf_uv = dbm_to_emf(value, limit.radio.antenna_ohms) * 1e6
    return f"{show(value, unit)} ({show(emf_uv, 'µV EMF')})"


def _mask(limit: Limit) -> list[tuple[str, str, str]]:
    """For each stretch: where it lies, its figures at the two ends, and its formula."""
    stretches = [(segment, edge.side) for edge in limit.edges for segment in edge.segments]
    rows = []
    for segment, side in sorted(stretches, key=lambda pair: pair[0].lowest):
        form = getattr(segment, side)
        if form is None:
            rows.append((_stretch(segment), "no limit", ""))
        elif limit.quantity not in QUANTITIES:
            rows.append((_stretch(segment), f"{side} {_formula(form)}", ""))
        else:
            unit = QUANTITIES[limit.quantity].unit
            ends = (hz for hz in (segment.lowest, segment.to) if hz < math.inf)
            values = (
                show(form.at(Where(limit.radio, limit.channel, unit, hz)), unit) for hz in ends
            )
            formula = "" if form.form == "figure" else _formula(form)
            rows.append(
                (_stretch(segment), f"{side} {' to '.join(dict.fromkeys(values))}", formula)
            )
    return list(dict.fromkeys(rows))


def _stretch(segment: Segment) -> str:
    start = f"{'from' if segment.above is None else 'above'} {show_hz(segment.lowest)}"
    return start if segment.to == math.inf else f"{start} to {show_hz(segment.to)}"


def _formula(form: Form) -> str:
    base, origin = f"{form.base:g} + " * bool(form.base), show_hz(form.origin)
    texts = {
        "figure": f"{form.value}",
        "rating": f"{form.times:g} × " * (form.times != 1)
        + f"{form.rating}"
        + f" {form.plus:+g} dB" * bool(form.plus),
        "power_log": f"{base}10 log P",
        "emission_level": f"down to {form.value}",
        "interferer_level": f"{form.value} of interferer",
        "log": f"{base}{form.per_decade:g} log(f / {origin})",
        "octave": f"{base}{form.per_octave:g} log2(f / {origin})",
        "linear": f"{base}{form.per_khz:g} (f - {origin}) / kHz",
    }
    text = texts.get(form.form) or f"{form.form} of ({', '.join(map(_formula, form.of))})"
    return text.replace("+ -", "- ")
