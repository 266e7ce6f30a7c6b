from functools import partial

from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_PATHS = ("FM1", "FM2")


def _split(message: str) -> list[str]:
    """After a semicolon, a command keeps the path of the first."""
    first, *rest = message.split(";")
    path = first.partition(" ")[0].rpartition(":")[0]
    return [first, *(f"{path}:{command}" for command in rest)]


def attach(panel: Panel, box: Box) -> None:
    def changed() -> None:
        panel["level"] = round(panel["level"], 1)
        for path in _PATHS:
            panel[f"{path}_deviation"] = float(f"{panel[f'{path}_deviation']:.3g}")
        modulated = panel.is_on("MOD") and panel["mode"] == "FM"
        tones = [
            Tone(panel[f"{path}_tone"], panel[f"{path}_deviation"])
            for path in _PATHS
            if modulated and panel.is_on(path) and panel[f"{path}_source"] == "INT"
        ]
        level_dbm = panel["level"] + panel["offset"] * (panel["offsets"] == "ENABLE")
        on = panel.is_on("RFLV") and not panel["tripped"]
        box.generate(on, panel["frequency"], level_dbm, tones)

    def level() -> str:
        return f"UNITS {panel['units']};TYPE PD;VALUE {panel['level']:.1f};INC 1.0;{panel['RFLV']}"

    def deviation(path: str) -> str:
        return f"DEVN {panel[f'{path}_deviation']:.1f};{panel[f'{path}_source']};{panel[path]}"

    panel.split, panel.changed = _split, changed
    panel.survives_reset("offset", "offsets", "tripped")
    panel.compute("offsets", lambda: f"VALUE {panel['offset']:.1f};{panel['offsets']}")
    panel.compute("RFLV", level)
    for path in _PATHS:
        panel.compute(path, partial(deviation, path))
