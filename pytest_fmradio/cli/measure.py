"""`fmradio measure`."""

from argparse import ArgumentParser, Namespace

from pytest_fmradio.bench.people import worked_by_hand
from pytest_fmradio.cli.arguments import add_bench_arguments, bench_from, project_of
from pytest_fmradio.errors import InconclusiveError, InputError, NoReadingError, suggest
from pytest_fmradio.inputs.figures import dbm_to_emf, in_unit, show_hz, show_seconds
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.library import Bench
from pytest_fmradio.procedures import needs
from pytest_fmradio.procedures.live import METERS, Meter, key_down_limit_s, switched_on, ticks
from pytest_fmradio.procedures.receiver import Receiver
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.transmitter import Transmitter
from pytest_fmradio.results.measurement import Measurement, Point
from pytest_fmradio.results.wording import CAUTION, SIMULATED, difference_unit, show
from pytest_fmradio.standards.quantities import QUANTITIES, is_input_level
from pytest_fmradio.standards.selection import select_channels, select_standards
from pytest_fmradio.standards.standard import DEFAULT

_WATCH_S = 60.0
_MOST_POINTS = 24
# The quantities that are no more than a meter's reading, and so can be watched.
_WATCHED_AS = {"tx.carrier_power": "power", "tx.frequency_error": "frequency"}


def add_arguments(parser: ArgumentParser) -> None:
    add, meters = parser.add_argument, ", ".join(METERS)
    add("quantity", help=f"a meter ({meters}), or a quantity such as rx.usable_sensitivity")
    add_bench_arguments(parser)
    add("--channel", "--fm-channel", metavar="NAME", help="default: the project's first")
    add("--standard", "--fm-standard", metavar="ID|FILE", help="whose test conditions to use")
    add("--level", help="for a meter: the RF level, or for deviation the microphone's")
    add("--watch", action="store_true", help="repeat a meter's reading; Ctrl-C ends it")
    add("--for", dest="time", metavar="TIME", help="how long to watch (default: 60 s)")


def run(arguments: Namespace) -> int:
    name = _known(arguments.quantity)
    meter = METERS.get(_WATCHED_AS.get(name, name) if arguments.watch else name)
    if meter is None and (arguments.watch or arguments.level):
        option = "--watch" if arguments.watch else "--level"
        raise InputError(f"{option} is for a meter, not {name}. Choose from: {', '.join(METERS)}.")
    if arguments.time and not arguments.watch:
        raise InputError("--for says how long to watch. Add --watch.")
    if meter and arguments.level and not meter.level_unit:
        raise InputError(f"--level: {name} is read with no signal applied. Leave it out.")
    seconds = _figure("--for", arguments.time, "s") if arguments.time else _WATCH_S
    if seconds <= 0:
        raise InputError(f'--for: {arguments.time} is no time at all. Write it like "2 min".')

    bench, quantity, level = bench_from(arguments), meter.like if meter else name, None
    if meter and arguments.level:
        level = _figure("--level", arguments.level, meter.level_unit, bench.radio.antenna_ohms)
    channel, standard = _chosen(arguments, bench, quantity)
    seen = channel.seen_by(quantity)
    conditions = select_standards([standard], bench.radio, [channel])[0].conditions(
        bench.radio, seen
    )
    if why := bench.why_pointless(quantity, channel, conditions):
        raise InputError(f"{name} says nothing here: {why}. Choose another quantity.")
    if meter:
        lacks = needs.lacking_roles(bench.layout, meter.roles)
    else:
        lacks = needs.lacking(bench.layout, name, conditions)
    if lacks:
        raise InputError(f"{bench.layout.path}: {name} needs {' and '.join(lacks)}. Add it.")
    if meter and arguments.watch and meter.roles[-1] in worked_by_hand(bench.layout):
        raise InputError(f"--watch: the {meter.roles[-1]} is read by hand. Leave --watch out.")

    with bench:
        where = f"{bench.radio.model} on {channel.name} ({show_hz(seen.frequency_hz)})"
        _say(f"{where}, bench {bench.name}." + f" {SIMULATED}." * bench.simulated)
        half: Receiver | Transmitter
        if quantity.startswith("tx."):
            half = bench.transmitter(channel.name, standard, quick=True)
        else:
            half = Receiver(bench.job(channel.name, standard, quick=True))
        for caution in bench.cautions:
            _say(f"{CAUTION}{caution}")
        try:
            if meter is None:
                return _report(QUANTITIES[name].title, name, getattr(half, name[3:])(), bench)
            if applied := meter.prepare(half.job, level):
                _say(f"With {applied}.")
            if arguments.watch:
                return _watch(meter, half.job, seconds)
            with switched_on(meter, half.job):
                reading = meter.read(half.job)
            return _report(meter.title, quantity, reading, bench)
        except InconclusiveError as error:
            _say(f"No reading: {error}")
            return 1


def _known(written: str) -> str:
    """`rx.` or `tx.` may be left out where only one half has the quantity."""
    name = written.strip().lower().replace("-", "_")
    halves = {"rx.": Receiver, "tx.": Transmitter}
    measured = [id for id in QUANTITIES if hasattr(halves.get(id[:3]), id[3:])]
    found = [name] if name in METERS else [id for id in measured if name in (id, id[3:])]
    if len(found) > 1:
        raise InputError(f"{written!r} may be {' or '.join(found)}. Say which.")
    if not found:
        raise InputError(f"{written!r} is not a quantity. {suggest(name, [*METERS, *measured])}")
    return found[0]


def _figure(option: str, text: str, unit: str, ohms: float = 50.0) -> float:
    try:
        return in_unit(text, unit, ohms)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _chosen(arguments: Namespace, bench: Bench, quantity: str) -> tuple[Channel, str]:
    """The first channel that can do it, and the first standard that has a limit for it there."""
    project, radio = project_of(arguments), bench.radio
    if arguments.channel is not None:
        channels = select_channels(radio, names=[arguments.channel])
    elif arguments.radio:
        channels = list(radio.channels)
    else:
        channels = select_channels(radio, names=project.values("fm-channel"))
    channel = min(channels, key=lambda c: c.receive_only and quantity.startswith("tx."))
    names = [arguments.standard] if arguments.standard else project.paths("fm-standard")
    covering, refusal = [], None
    for name in names or [DEFAULT]:
        try:
            standards = select_standards([name], radio, [channel])
        except InputError as error:
            refusal = error
            if "does not cover" not in str(error):
                raise
            continue
        covering += [(it.id if name.lower() == "all" else name, it) for it in standards]
    if not covering:
        raise refusal or InputError(f"No standard covers {channel.name}. Give one with --standard.")
    return channel, min(covering, key=lambda it: not it[1].limit(quantity, radio, channel))[0]


def _watch(meter: Meter, job: ChannelInstruments, seconds: float) -> int:
    most_s = key_down_limit_s(job) if meter.keys else None
    cut = most_s is not None and most_s <= seconds
    how_long = show_seconds(min(seconds, most_s or seconds))
    why = ", the longest that the bench's cap and the radio's time-out allow" * cut
    _say(f"{'TRANSMITTING' if meter.keys else 'Watching'} for up to {how_long}{why}.")
    _say("Ctrl-C ends it.")
    seen, began_s = False, job.bench.clock.now()
    with switched_on(meter, job):
        for at_s in ticks(job, began_s, seconds, most_s):
            try:
                reading = meter.read(job)
            except NoReadingError as error:
                _say(f"{at_s:6.1f} s  no reading: {error}")
            else:
                seen = True
                notes = "".join(f" ({why})" for why in (reading.void, reading.doubt) if why)
                _say(f"{at_s:6.1f} s  {_value(reading, reading.unit, meter.signed)}{notes}")
    if meter.keys:
        _say("The radio is unkeyed.")
    return int(not seen)


def _report(title: str, quantity: str, reading: Measurement, bench: Bench) -> int:
    if reading.void:
        _say(f"No reading: {reading.void}.")
        return 1
    text = _value(reading, reading.unit, "error" in title)
    if reading.uncertainty:
        text += f" ± {show(reading.uncertainty, difference_unit(reading.unit))}"
    if reading.unit == "dBm" and is_input_level(quantity):
        text += f" ({show(dbm_to_emf(reading.value, bench.radio.antenna_ohms) * 1e6, 'µV EMF')})"
    if points := sorted(reading.points, key=lambda point: point.value):
        # Which point is the worst depends on a limit, so no one of them stands for the rest.
        low, high = (_value(point, reading.unit) for point in (points[0], points[-1]))
        text = f"from {low} to {high}" if len(points) > 1 else low
    _say(f"{title}: {text}")
    if len(points) > _MOST_POINTS:
        points = [points[0], points[-1]]
    for point in (*sorted(points, key=lambda point: point.x), *reading.also):
        _say(f"  {point.label or f'at {point.x:g}'}: {_value(point, reading.unit)}")
    remarks = {
        "Limited by": reading.limited_by,
        "The radio may be better than this:": reading.doubt,
        "The radio may be worse than this:": reading.gap,
        "Partial:": reading.partial,
    }
    for line in (*(f"{lead} {why}." for lead, why in remarks.items() if why), *reading.notes):
        _say(f"  {line}")
    return 0


def _value(reading: Measurement | Point, unit: str, signed: bool = False) -> str:
    return " ".join(filter(None, (reading.bound, show(reading.value, unit, sign=signed))))


def _say(line: str) -> None:
    print(line, flush=True)
