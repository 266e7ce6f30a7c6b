from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.binding import Panel
from pytest_fmradio.simulation.box import Box


def attach(panel: Panel, box: Box) -> None:
    def changed() -> None:
        tones = [Tone(panel["tone"], panel["deviation"])] if panel.is_on("fm") else []
        box.generate(panel.is_on("output"), panel["frequency"], panel["level"], tones)

    panel.changed = changed
    panel.reads_back_as_digit("output", "fm")
