from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_MOST_LEVELLED_DBM = 13.0


def attach(panel: Panel, box: Box) -> None:
    def wanted_dbm() -> float:
        return float(panel["level"] - panel["offset"])

    def changed() -> None:
        panel["level"] = round(panel["level"] * 50) / 50
        modulated = panel.is_on("fm") and panel.is_on("modulation") and panel["source"] == "INT"
        tones = [Tone(panel["tone"], panel["deviation"])] if modulated else []
        level_dbm = min(wanted_dbm(), _MOST_LEVELLED_DBM)
        outside = panel.is_on("second_fm") and panel["second_source"] == "EXT1"
        hz_per_volt = panel["second_deviation"] * (outside and panel.is_on("modulation"))
        box.generate(panel.is_on("output"), panel["frequency"], level_dbm, tones, hz_per_volt)

    def condition() -> int:
        return 2 if panel.is_on("output") and wanted_dbm() > _MOST_LEVELLED_DBM else 0

    panel.changed = changed
    panel.compute("condition", condition)
    panel.reads_back_as_digit("output", "fm", "modulation", "relative", "second_fm")
