from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_MOST = {"P8V": (8.24, 20.6), "P20V": (20.6, 10.3)}


def attach(panel: Panel, box: Box) -> None:
    radio = box.world.radio

    def changed() -> None:
        for name, most in zip(("voltage", "limit"), _MOST[panel["range"]], strict=True):
            panel[name] = min(panel[name], most)
        radio.supply_v = panel["voltage"] if panel.is_on("output") else 0.0

    def reset() -> None:
        panel.reset()
        panel["range"] = "P8V"

    panel.changed = changed
    panel.on("*RST", reset)
    panel.compute("measured_voltage", lambda: radio.supply_v)
    panel.compute("measured_current", lambda: min(box.current_a(), panel["limit"]))
    panel.reads_back_as_digit("output")
    changed()
