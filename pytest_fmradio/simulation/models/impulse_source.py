from pytest_fmradio.simulation.binding import Panel
from pytest_fmradio.simulation.box import Box


def attach(panel: Panel, box: Box) -> None:
    panel.changed = lambda: box.pulse(panel.is_on("output"), panel["level"], panel["rate"])
    panel.reads_back_as_digit("output")
