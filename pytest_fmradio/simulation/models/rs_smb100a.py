from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box


def attach(panel: Panel, box: Box) -> None:
    def changed() -> None:
        tones = [Tone(panel["tone"], panel["deviation"])] if panel.is_on("fm") else []
        on = panel.is_on("output") and not panel["tripped"]
        box.generate(on, panel["frequency"], min(panel["level"], panel["limit"]), tones)

    panel.changed = changed
    panel.survives_reset("limit", "tripped", "internal_name")
    panel.compute("source", lambda: panel["source"].replace("INT", panel["internal_name"]))
    panel.reads_back_as_digit("output", "fm")
