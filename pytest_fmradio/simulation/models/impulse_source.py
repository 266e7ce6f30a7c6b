from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box


def attach(panel: Panel, box: Box) -> None:
    panel.changed = lambda: box.pulse(panel.is_on("output"), panel["level"], panel["rate"])
    panel.reads_back_as_digit("output")
