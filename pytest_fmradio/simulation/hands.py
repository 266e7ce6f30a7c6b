"""The simulator's hands, which do what the operator is asked to and read the meters for them."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from pytest_fmradio.instruments.prompts import Task
from pytest_fmradio.instruments.roles import Demodulation, Detector, Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import AUDIO_READING_S, Box
from pytest_fmradio.simulation.radio.on_air import TONE_BURST
from pytest_fmradio.simulation.world import World

_TAKES_S = 1.0
_HALVINGS = 12
_NO_READING = "none"


class Hands:
    """Acts out the operator's prompts. The bench finds it because it is also the bench's clock."""

    def __init__(self, world: World, boxes: Mapping[str, Box], panels: Iterable[Panel]) -> None:
        """`panels` control the radio too, but must leave alone what is set by hand."""
        self._world, self._boxes = world, boxes
        self._set: dict[tuple[str, str], tuple[object, object]] = {}
        for panel in panels:
            panel.changed = partial(self._after, panel.changed)

    def now(self) -> float:
        return self._world.now()

    def sleep(self, seconds: float) -> None:
        self._world.sleep(seconds)

    def act(self, task: Task) -> str:
        if task.action in _ON_AN_INSTRUMENT:
            shown = _ON_AN_INSTRUMENT[task.action](self._boxes[task.instrument], *task.values)
        else:
            shown = self._on_the_radio(task.action, *task.values)
        self.sleep(_TAKES_S)
        return shown or ""

    def answer(self, message: str) -> str:
        """A task as a client of `fmradio serve` sends it."""
        return json.dumps(self.act(Task(*json.loads(message))))

    def _on_the_radio(self, action: str, *values: Any) -> str:
        radio = self._world.radio
        controls = radio.receiver.controls
        knobs: dict[str, list[tuple[object, str]]] = {
            "ptt": [(radio, "ptt")],
            "channel": [(radio, "channel_hz"), (radio, "tx_hz")],
            "power_level": [(radio.trims, "power_level")],
            "volume": [(controls, "volume")],
            "squelch": [(controls, "squelch")],
            "ctcss": [(radio, "send_ctcss_hz"), (controls, "ctcss_hz")],
            "dcs": [(radio, "send_dcs"), (controls, "dcs")],
            "pad": [(self._world, "pad_db")],
        }
        if action in ("dtmf", "tone_burst"):
            radio.call(values[0] if values else TONE_BURST)
        elif action == "volume_for":
            self._on_the_radio("volume", self._volume_for(*values))
        else:
            for (part, name), value in zip(knobs[action], values, strict=True):
                self._set[action, name] = part, value
                setattr(part, name, value)
        return ""

    def _volume_for(self, volts: float) -> float:
        low, high, controls = 0.0, 1.0, self._world.radio.receiver.controls
        for _ in range(_HALVINGS):
            controls.volume = (low + high) / 2
            heard = np.sqrt(np.mean(self._world.loudspeaker(AUDIO_READING_S) ** 2))
            low, high = (controls.volume, high) if heard < volts else (low, controls.volume)
        return low

    def _after(self, changed: Callable[[], None]) -> None:
        changed()
        for (_, name), (part, value) in self._set.items():
            setattr(part, name, value)


def _generate(box: Box, on: bool, hz: float, dbm: float, tones: Iterable[Iterable[float]]) -> None:
    box.generate(on, hz, dbm, [Tone(*tone) for tone in tones])


def _sinad(box: Box, tone_hz: float, weighting: str) -> str:
    reading = box.sinad(tone_hz, weighting)
    return f"{max(reading.sinad_db, 0):.2f} dB, {_volts(reading.volts)}"


def _volts(volts: float) -> str:
    return f"{volts:.4f} V" if volts >= 0.1 else f"{volts * 1e3:.4f} mV"


def _power(box: Box) -> str:
    dbm = box.power_dbm()
    return f"{dbm:.2f} dBm" if dbm < 30 else f"{math.pow(10, dbm / 10 - 3):.3f} W"


def _frequency(box: Box) -> str:
    hz = box.frequency()
    return _NO_READING if hz is None else f"{hz / 1e6:.6f} MHz"


def _deviation(box: Box, carrier_hz: float, detector: Detector, filters: Iterable[Any]) -> str:
    hz = box.deviation(carrier_hz, detector, Demodulation(*filters))
    return _NO_READING if hz is None else f"{hz:.1f} Hz"


_ON_AN_INSTRUMENT: dict[str, Callable[..., str | None]] = {
    "generate": _generate,
    "speak": Box.speak,
    "level": lambda box: _volts(box.sinad(1000.0).volts),
    "sinad": _sinad,
    "power": _power,
    "frequency": _frequency,
    "deviation": _deviation,
}
