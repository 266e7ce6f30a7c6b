"""Runs with faults in the instruments' links: none may pass falsely, hang or stay keyed."""

import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from unittest import mock

from benchmarks.figure import Figure
from benchmarks.runs import run_suite
from pytest_fmradio.instruments.port import VisaPort
from pytest_fmradio.simulation.simulation import Simulation

RUNS = 1000
HANG_S = 30.0
KINDS = ("time-out", "late reply", "garbage", "dropped connection", "ignored setting")
TESTS = "usable_sensitivity or carrier_power or modulation_limiting or (fm_rx and hum_and_noise)"
# What each unit must fail.
UNITS = {
    "good": None,
    "deaf": "rx.usable_sensitivity",
    "overdeviating": "tx.modulation_limiting",
    "low-power": "tx.carrier_power",
    "rx-hum": "rx.hum_and_noise",
}
_GARBAGE = ("", "#@!", "1,2,3", "NaN", "9.9E37", "-", "\x00\xff", "RPRT", "1e", "OK")


class _Faults:
    def __init__(self, rng: random.Random, places: Sequence[int] = ()) -> None:
        self.rng, self.sent, self.injected = rng, 0, Counter()
        self.due = {place: rng.choice(KINDS) for place in places}
        self.around_ptt: list[int] = []

    def next_for(self, message: str, answered: bool) -> str | None:
        """The earliest fault that is due, once a message comes along that can suffer it."""
        self.sent += 1
        self.around_ptt += [self.sent] * (message in ("T 0", "T 1", "t"))
        for place, kind in sorted(self.due.items()):
            is_setting = " " in message and "?" not in message and not message[0].islower()
            fits = {"dropped connection": True, "ignored setting": is_setting}.get(kind, answered)
            if place <= self.sent and fits:
                self.injected[self.due.pop(place)] += 1
                return kind
        return None


def _faulty_port(faults: _Faults) -> type[VisaPort]:
    class FaultyPort(VisaPort):
        fault = late = forged = None
        dropped = names_itself = False

        def write(self, message):
            self.names_itself |= message == "*IDN?"
            is_rig = self._address.endswith("4532::SOCKET")
            answered = "?" in message or is_rig or message.endswith(("T0", "T2", "T3"))
            self.fault = faults.next_for(message, answered)
            self.dropped |= self.fault == "dropped connection"
            if self.dropped:
                raise ConnectionResetError("connection reset")
            if self.fault == "ignored setting":
                self.forged = "RPRT 0" if is_rig else None
            else:
                super().write(message)

        def read(self, timeout_s):
            for name in ("forged", "late"):
                if (reply := getattr(self, name)) is not None:
                    setattr(self, name, None)
                    return reply
            reply, fault, self.fault = super().read(timeout_s), self.fault, None
            if fault in ("time-out", "late reply"):
                self.late = reply if fault == "late reply" else None
                raise TimeoutError
            return faults.rng.choice(_GARBAGE) if fault == "garbage" else reply

        def clear(self):
            # The worst case: where the link can find its place again, a late reply survives this.
            self.late = self.late if self.names_itself else None
            self.dropped = False
            super().clear()

    return FaultyPort


@dataclass(frozen=True)
class Outcome:
    verdict: str
    injected: Counter
    false_pass: bool
    hung: bool
    left_keyed: bool


def _run(unit: str, seed: int, faults: _Faults):
    worlds, connect = [], Simulation.connect

    def spying(simulation, stack):
        worlds.append(simulation.world)
        return connect(simulation, stack)

    with (
        mock.patch("pytest_fmradio.simulation.simulation.VisaPort", _faulty_port(faults)),
        mock.patch.object(Simulation, "connect", spying),
    ):
        options = "--fm-channel=vhf", "--fm-plan=quick", f"--fm-seed={seed}", "-k", TESTS
        return run_suite(f"--fm-bench=sim:{unit}", *options), worlds[0]


@cache
def _without_faults(unit: str) -> tuple[dict[str, float], _Faults]:
    record, _ = _run(unit, 0, counted := _Faults(random.Random()))
    return {result.quantity: result.value for result in record.measurements}, counted


def run_with_faults(seed: int) -> Outcome:
    """One to three faults anywhere in the run; in every third run, one more at the PTT."""
    rng = random.Random(seed)
    unit = rng.choice(list(UNITS))
    truth, clean = _without_faults(unit)
    places = rng.sample(range(round(0.95 * clean.sent)), rng.randint(1, 3))
    faults = _Faults(rng, places + [rng.choice(clean.around_ptt)] * (seed % 3 == 0))
    began = time.monotonic()
    record, world = _run(unit, seed, faults)
    # A pass on a wrong number is as false as a pass of a bad radio.
    wrong = [
        r for r in record.measurements
        if r.outcome == "pass"
        and (r.quantity == UNITS[unit] or abs(r.value - truth[r.quantity]) > 2 * r.uncertainty)
    ]  # fmt: skip
    return Outcome(
        record.verdict,
        faults.injected,
        false_pass=bool(wrong) or (record.verdict == "pass" and unit != "good"),
        hung=time.monotonic() - began > HANG_S,
        left_keyed=world.radio.ptt,
    )


def measure() -> Iterator[Figure]:
    outcomes = [run_with_faults(seed) for seed in range(RUNS)]
    yield Figure("runs that met a fault", sum(bool(outcome.injected) for outcome in outcomes))
    for kind, count in sorted(sum((o.injected for o in outcomes), Counter()).items()):
        yield Figure(f"injected: {kind}", count)
    for verdict, count in sorted(Counter(o.verdict for o in outcomes).items()):
        yield Figure(f"verdict {verdict}", count)
    for name in ("false_pass", "hung", "left_keyed"):
        count = sum(getattr(outcome, name) for outcome in outcomes)
        yield Figure(f"{name.replace('_', ' ')} in {RUNS} runs", count, at_most=0)
