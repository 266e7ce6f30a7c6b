from collections.abc import Callable

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_RADIO_CHANNEL = 1
_SETTINGS = ("voltage", "limit", "output")
_LAG_S = 1.0


class _Supply:
    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.channel = panel["channel"]
        self.channels: dict[int, dict[str, object]] = {}
        self.defaults = {name: panel[name] for name in _SETTINGS}
        self.disturbed_s = box.world.now()

    def changed(self) -> None:
        panel = self.panel
        if panel["channel"] != self.channel:
            self.channels[self.channel] = {name: panel[name] for name in _SETTINGS}
            self.channel = panel["channel"]
            for name, value in self.channels.get(self.channel, self.defaults).items():
                panel[name] = value
        if self.channel == _RADIO_CHANNEL:
            self.box.world.radio.supply_v = self.volts()
        self.disturbed_s = self.box.world.now()

    def volts(self) -> float:
        return float(self.panel["voltage"]) if self.panel.is_on("output") else 0.0

    def wanted_a(self) -> float:
        return self.box.current_a() if self.channel == _RADIO_CHANNEL else 0.0

    def lagging(self, name: str, value: Callable[[], float]) -> None:
        """Asked within a second of a setting or of a new reading, it repeats its old one."""

        def read() -> float:
            if self.box.world.now() - self.disturbed_s >= _LAG_S:
                self.panel[name] = value()
                self.disturbed_s = self.box.world.now()
            return float(self.panel[name])

        self.panel.compute(name, read)


def attach(panel: Panel, box: Box) -> None:
    supply = _Supply(panel, box)
    panel.changed = supply.changed
    supply.lagging("measured_voltage", supply.volts)
    supply.lagging("measured_current", lambda: min(supply.wanted_a(), panel["limit"]))
    panel.compute("mode", lambda: "CC" if panel["measured_current"] >= panel["limit"] else "CV")
    box.world.radio.supply_v = 0.0
