from functools import partial

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_RANGES_HZ = {1: (0.0, 225e6), 2: (0.0, 225e6), 3: (100e6, 3e9)}


def attach(panel: Panel, box: Box) -> None:
    def configure(channel: int) -> None:
        panel["channel"], panel["stop"], panel["gate"] = channel, "DIG", 0.1

    def read() -> float | None:
        hz = box.frequency(panel["gate"])
        low, high = _RANGES_HZ[panel["channel"]]
        return hz if hz is not None and low <= hz <= 1.01 * high else None

    for channel in _RANGES_HZ:
        panel.on(f"CONF:FREQ (@{channel})", partial(configure, channel))
    panel.compute("reading", read)
