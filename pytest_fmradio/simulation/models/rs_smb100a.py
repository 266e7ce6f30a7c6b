from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box


def attach(panel: Panel, box: Box) -> None:
    def changed() -> None:
        both = panel.is_on("fm") and panel["source"] == "INT,EXT"
        deviation_hz = panel["internal_deviation" if both else "deviation"]
        tones = [Tone(panel["tone"], deviation_hz)] if panel.is_on("fm") else []
        on = panel.is_on("output") and not panel["tripped"]
        level_dbm = min(panel["level"], panel["limit"])
        box.generate(on, panel["frequency"], level_dbm, tones, panel["external_deviation"] * both)

    panel.changed = changed
    panel.survives_reset("limit", "tripped", "internal_name")
    panel.compute("source", lambda: panel["source"].replace("INT", panel["internal_name"]))
    panel.reads_back_as_digit("output", "fm")
