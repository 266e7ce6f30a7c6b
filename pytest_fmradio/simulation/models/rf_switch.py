from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.world import Route

_ROUTES: dict[str, Route] = {"ALL": "all", "RX": "receive", "TX": "transmit", "CAL": "calibrate"}
_PAD_DB = 10.0


def attach(panel: Panel, box: Box) -> None:
    def changed() -> None:
        box.world.route = _ROUTES[panel["route"]]
        box.world.pad_db = _PAD_DB * panel.is_on("pad")

    panel.changed = changed
    panel.reads_back_as_digit("pad")
