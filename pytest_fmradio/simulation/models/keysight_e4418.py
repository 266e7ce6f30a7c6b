from pytest_fmradio.inputs.figures import dbm_to_watts
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box


def attach(panel: Panel, box: Box) -> None:
    def read() -> float | None:
        if panel.is_on("continuous"):
            panel.refuse()
            return None
        dbm = box.power_dbm()
        return dbm if panel["unit"] == "DBM" else dbm_to_watts(dbm)

    panel.compute("reading", read)
    panel.reads_back_as_digit("continuous", "offset_on")
