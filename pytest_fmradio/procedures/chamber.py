"""A tour of the chamber: each temperature is visited once, for every test that needs it.

A test states its work as an `Errand`. The first to run takes the later tests' errands along, and
they then find their readings ready.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.safety.soak import AMBIENT_C, SOAK_S, catching_up_s
from pytest_fmradio.errors import FmRadioError, InconclusiveError, NoReadingError, UnequippedError
from pytest_fmradio.procedures.steps.instruments import Procedures, drawn
from pytest_fmradio.procedures.steps.sharing import Memo, remembered, shared
from pytest_fmradio.procedures.steps.stages import STAGES, staged

WARM_UP_S = 900.0
_STANDBY_S = 60.0
# Two degrees a minute is a usual ramp.
_RAMP_S_PER_C = 30.0


class Turn(IntEnum):
    """The order of work at one temperature. Whatever would warm the radio comes late."""

    COLD_TRANSMITTER = 1
    RECEIVER = 2
    HOT_TRANSMITTER = 3
    OSCILLATOR = 4
    OSCILLATOR_OFF_NOMINAL = 5


class Call(NamedTuple):
    """One piece of work at one temperature. It sets up all that it needs."""

    celsius: float
    turn: Turn
    work: str
    """Tells it from any other, apart from the conditions that it reads."""
    read: Callable[["Stay"], Any]
    kind: Any
    """The type of what it reads."""
    seconds: float
    """About how long that takes."""
    brief: bool = False
    """Whether the radio's declared thermal time may stand in for the hour of soak."""
    conditions: str = ""
    """The standard's, if they bear on the reading."""

    @property
    def title(self) -> str:
        return f"{self.celsius:g} °C"

    @property
    def key(self) -> tuple[float, str, str]:
        return self.celsius, self.work, self.conditions


class Errand(NamedTuple):
    on: Procedures
    calls: Sequence[Call]


AHEAD: WeakKeyDictionary[BaseBench, Callable[[], list[Errand]]] = WeakKeyDictionary()
"""Gives the errands of later tests that may share the tour of the test under way."""


@dataclass
class _Made:
    """The calls that have been made on one unit, by their keys."""

    done: set[object] = field(default_factory=set)
    kept: set[object] = field(default_factory=set)
    errors: dict[object, FmRadioError] = field(default_factory=dict)

    def error_of(self, errand: Errand) -> FmRadioError | None:
        return next(filter(None, (self.errors.get(call.key) for call in errand.calls)), None)


_MADE: WeakKeyDictionary[Memo, _Made] = WeakKeyDictionary()
_ONLY_ASKING = ContextVar("only_asking", default=False)


class _AskedError(Exception):
    """Carries an errand out of a procedure that was called only to learn it."""


class Stay:
    """The radio's time at one temperature. The chamber goes there only if a call needs it to."""

    def __init__(self, celsius: float, brief: bool, from_c: float | None, then_s: float) -> None:
        self.celsius, self.then_s = celsius, then_s
        self._brief, self._from_c = brief, from_c
        self.arrived = False
        self.ready_at_s = 0.0
        """When the oscillator will have had its soak and its warm-up."""
        self.steady: bool | None = None
        """Whether its frequency was then seen to have stopped moving."""

    def make(self, on: Procedures, call: Call) -> Any:
        bench = on.bench
        with on.step(f"At {self.celsius:g} °C"):
            if not self.arrived:
                self._arrive(on)
            if call.turn >= Turn.OSCILLATOR:
                return call.read(self)
            if self.celsius == AMBIENT_C:
                bench.wait(self.ready_at_s - bench.clock.now(), "Warming up", self.then_s)
            reading = call.read(self)
        # The oscillator's warm-up is spent on standby.
        self.ready_at_s = bench.clock.now() + WARM_UP_S
        return reading

    def _arrive(self, on: Procedures) -> None:
        bench, supply, celsius, from_c = on.bench, on.job.supply, self.celsius, self._from_c
        if from_c is None and not bench.chamber_moved:
            from_c = on.job.chamber.temperature().value
        if from_c is None:  # The radio is on its way back from somewhere.
            brief, step_c = False, abs(celsius - AMBIENT_C) + bench.soak.away_c
        else:
            brief, step_c = self._brief, abs(celsius - from_c)
        soak_s = _soak_s(bench, step_c, brief)
        bench.silence()
        if not brief:
            supply.off()
        on.job.chamber.go_to(celsius)
        if brief:
            self.ready_at_s = bench.clock.now() + soak_s
        elif celsius == AMBIENT_C:
            supply.on()
            self.ready_at_s = bench.clock.now() + soak_s
        else:
            bench.wait(soak_s, f"Soaking unpowered at {celsius:g} °C", self.then_s)
            supply.on()
            self.ready_at_s = bench.clock.now() + WARM_UP_S
            bench.wait(_STANDBY_S, "On standby", self.then_s)
        self.arrived = True


def errand_of(procedure: Callable[[], object]) -> Errand | None:
    """Find a procedure's errand, by running it as far as its tour. It must touch nothing before.

    None if it has its result already, or is refused: its own test will then say why.
    """
    token = _ONLY_ASKING.set(True)
    try:
        procedure()
    except _AskedError as asked:
        return cast(Errand, asked.args[0])
    except FmRadioError:
        pass
    finally:
        _ONLY_ASKING.reset(token)
    return None


def tour(mine: Errand) -> list[Any] | None:
    """What each of the errand's calls read. None if the supply does not feed the radio."""
    bench, memo = mine.on.bench, mine.on.memo
    if _ONLY_ASKING.get():
        raise _AskedError(mine)
    if not _is_fed(mine.on):
        return None
    made = _Made() if memo is None else _MADE.setdefault(memo, _Made())
    errands = [mine]
    if memo and bench in AHEAD and not all(call.key in made.done for call in mine.calls):
        errands += AHEAD[bench]()
    readings, stages = {}, STAGES.get(bench)
    stays = list(_itinerary(bench, errands, lambda call: call.key in made.done))
    from_c, left_s = None, sum(seconds for _, _, seconds in stays)
    for celsius, due, seconds in stays:
        left_s -= seconds
        stay = Stay(celsius, all(call.brief for call, _ in due), from_c, left_s)
        for call, errand in due:
            if made.error_of(errand) or (errand is not mine and call.key in made.done):
                continue
            on, reused = errand.on, len(stages.reused) if stages else 0
            measure = partial(
                staged, on, call.title, call.work, call.kind, partial(stay.make, on, call)
            )
            try:
                reading = remembered(on, (celsius, call.work), measure)
            except (InconclusiveError, NoReadingError, UnequippedError) as error:
                # The bench is in order, so this ends only the test that it belongs to.
                made.errors[call.key] = error
                on.job.supply.set(on.declared.supply_v)
                continue
            made.done.add(call.key)
            if errand is mine:
                readings[call.key] = reading
            if stages and stages.reused[reused:]:
                del stages.reused[reused:]
                made.kept.add(call.key)
        from_c = celsius if stay.arrived else from_c
    if failure := made.error_of(mine):
        raise failure
    if stages:
        stages.reused += dict.fromkeys(call.title for call in mine.calls if call.key in made.kept)
    return [readings[call.key] for call in mine.calls]


def tour_seconds(
    bench: BaseBench, errands: Sequence[Errand], done: set[object]
) -> tuple[float, float]:
    """About how long a tour takes, and then the return to ambient.

    Stages of an earlier sitting take no time, nor do calls in `done`, to which the rest are added.
    """
    stages = STAGES.get(bench)

    def is_done(call: Call) -> bool:
        return call.key in done or bool(stages and stages.holds(call.title, call.work))

    stays = [(celsius, s) for celsius, _, s in _itinerary(bench, errands, is_done) if s]
    done.update(call.key for errand in errands for call in errand.calls)
    if not stays:
        return 0.0, 0.0
    away_c = abs(stays[-1][0] - AMBIENT_C)
    return sum(s for _, s in stays), away_c * _RAMP_S_PER_C + _soak_s(bench, away_c, False)


def _itinerary(
    bench: BaseBench, errands: Sequence[Errand], is_done: Callable[[Call], bool]
) -> Iterator[tuple[float, list[tuple[Call, Errand]], float]]:
    """Each temperature with its calls and its time: ambient, then upwards from the coldest.

    No round trip ramps less, and ending hot dries the radio.
    """
    by_celsius: defaultdict[float, list[tuple[Call, Errand]]] = defaultdict(list)
    for errand in errands:
        for call in errand.calls:
            by_celsius[call.celsius].append((call, errand))
    from_c = AMBIENT_C
    for celsius in sorted(by_celsius, key=lambda c: (c != AMBIENT_C, c)):
        due, seconds = sorted(by_celsius[celsius], key=lambda pair: pair[0].turn), 0.0
        if left := {call.key: call for call, _ in due if not is_done(call)}.values():
            brief, step_c = all(call.brief for call, _ in due), abs(celsius - from_c)
            seconds = step_c * _RAMP_S_PER_C + _soak_s(bench, step_c, brief)
            if not brief and celsius != AMBIENT_C:
                seconds += WARM_UP_S if due[-1][0].turn >= Turn.OSCILLATOR else _STANDBY_S
            seconds, from_c = seconds + sum(call.seconds for call in left), celsius
        yield celsius, due, seconds


def _soak_s(bench: BaseBench, step_c: float, brief: bool) -> float:
    """The soak after this step. A radio that is declared too slow for the hour gets longer."""
    return max(catching_up_s(bench.radio, step_c), 0.0 if brief else SOAK_S)


@shared
def _is_fed(on: Procedures) -> bool:
    return not drawn(on.job).void
