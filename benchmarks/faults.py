"""Runs with faults in the instruments' links: none may pass falsely, hang or stay keyed.

A radio that cannot be unkeyed must raise the alarm.
"""

import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

from benchmarks.figure import Figure
from benchmarks.runs import run_suite
from pytest_fmradio.simulation.simulation import Simulation, _Port

RUNS = 1000
HANG_S = 30.0
LINK_KINDS = ("time-out", "late reply", "garbage", "dropped connection", "ignored setting")
# These begin while the radio is keyed, and last. Each is a switch of the rig's model.
RIG_KINDS = {"stuck in transmit": "stuck", "cable lost while keyed": "unplugged"}
KINDS = (*LINK_KINDS, *RIG_KINDS)
ALARM = "MAY STILL BE KEYED"
TESTS = "usable_sensitivity or carrier_power or modulation_limiting or (fm_rx and hum_and_noise)"
_OWN_UNITS = Path(__file__).resolve().parent / "units"
# What each unit must fail.
UNITS = {
    "good": None,
    "deaf": "rx.usable_sensitivity",
    "overdeviating": "tx.modulation_limiting",
    "low-power": "tx.carrier_power",
    "rx-hum": "rx.hum_and_noise",
    "handheld": None,
    str(_OWN_UNITS / "deaf-handheld.toml"): "rx.usable_sensitivity",
    str(_OWN_UNITS / "overdeviating-handheld.toml"): "tx.modulation_limiting",
}
_GARBAGE = ("", "#@!", "1,2,3", "NaN", "9.9E37", "-", "\x00\xff", "RPRT", "1e", "OK")


class _Faults:
    def __init__(self, rng: random.Random, places: Sequence[int] = ()) -> None:
        self.rng, self.sent, self.injected = rng, 0, Counter()
        self.due = {place: rng.choice(LINK_KINDS) for place in places}
        self.around_ptt: list[int] = []
        self.unkeyings = 0
        self.rig_fault: tuple[int, str] | None = None
        self.reads_ptt, self.simulation = True, None

    def break_the_rig(self, message: str) -> None:
        if message != "T 0" or not self.simulation.world.radio.ptt:
            return
        self.unkeyings += 1
        if self.rig_fault and self.rig_fault[0] == self.unkeyings:
            kind, self.rig_fault = self.rig_fault[1], None
            self.simulation.panels["rig"][RIG_KINDS[kind]] = 1
            self.injected[kind] += 1

    def next_for(self, message: str, answered: bool) -> str | None:
        """The earliest fault that is due, once a message comes along that can suffer it."""
        self.sent += 1
        self.break_the_rig(message)
        self.around_ptt += [self.sent] * (message in ("T 0", "T 1", "t"))
        for place, kind in sorted(self.due.items()):
            is_setting = " " in message and "?" not in message and not message[0].islower()
            fits = {"dropped connection": True, "ignored setting": is_setting}.get(kind, answered)
            if place <= self.sent and fits:
                self.injected[self.due.pop(place)] += 1
                return kind
        return None


def _faulty_port(faults: _Faults) -> type[_Port]:
    class FaultyPort(_Port):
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
    """Without the alarm."""


def _run(unit: str, seed: int, faults: _Faults):
    connect = Simulation.connect

    def spying(simulation, stack):
        faults.simulation = simulation
        simulation.panels["rig"]["reads_ptt"] = faults.reads_ptt
        return connect(simulation, stack)

    with (
        mock.patch("pytest_fmradio.simulation.simulation._Port", _faulty_port(faults)),
        mock.patch.object(Simulation, "connect", spying),
    ):
        options = "--fm-channel=vhf", "--fm-plan=quick", f"--fm-seed={seed}", "-k", TESTS
        return run_suite(f"--fm-bench=sim:{unit}", *options), faults.simulation.world


@cache
def _without_faults(unit: str) -> tuple[dict[str, float], _Faults]:
    record, _ = _run(unit, 0, counted := _Faults(random.Random()))
    return {result.quantity: result.value for result in record.measurements}, counted


def run_with_faults(seed: int) -> Outcome:
    """One to three faults anywhere in the run; in every third run, one more at the PTT.

    In every fourth the radio sticks or loses its cable, and half of those cannot report their PTT.
    """
    rng = random.Random(seed)
    unit = rng.choice(list(UNITS))
    truth, clean = _without_faults(unit)
    places = rng.sample(range(round(0.95 * clean.sent)), rng.randint(1, 3))
    faults = _Faults(rng, places + [rng.choice(clean.around_ptt)] * (seed % 3 == 0))
    if seed % 4 == 1:
        faults.rig_fault = rng.randint(1, clean.unkeyings), list(RIG_KINDS)[seed // 8 % 2]
        faults.reads_ptt = seed % 8 == 1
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
        false_pass=bool(wrong) or (record.verdict == "pass" and UNITS[unit] is not None),
        hung=time.monotonic() - began > HANG_S,
        left_keyed=world.radio.ptt and ALARM not in record.model_dump_json(),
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
