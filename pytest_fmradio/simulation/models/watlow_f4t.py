import math

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box


def attach(panel: Panel, box: Box) -> None:
    world = box.world

    def shown(celsius: float) -> float:
        return celsius if panel["unit"] == "C" else celsius * 1.8 + 32

    def changed() -> None:
        # A number means what the link's unit was when it came; the chamber keeps degrees Celsius.
        written, panel["set_point"] = panel["set_point"], math.nan
        if not math.isnan(written):
            world.set_point_c = written if panel["unit"] == "C" else (written - 32) / 1.8

    panel["set_point"] = math.nan
    panel.changed = changed
    panel.compute("set_point", lambda: shown(world.set_point_c))
    panel.compute("temperature", lambda: shown(world.air_c))
