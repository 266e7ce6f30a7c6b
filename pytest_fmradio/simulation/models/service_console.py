from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.radio.on_air import TONE_BURST
from pytest_fmradio.simulation.radio.trims import NAMES

_RSSI_READING_S = 0.02


def attach(panel: Panel, box: Box) -> None:
    radio = box.world.radio
    controls, trims = radio.receiver.controls, radio.trims

    def heard(message: str) -> list[str]:
        # A trim follows the power level, and is lost with the supply unless it was stored.
        for name in NAMES:
            panel[f"trim_{name}"] = trims[name]
        return [message] if radio.alive else []

    def changed() -> None:
        for name in NAMES:
            if panel[f"trim_{name}"] != trims[name]:
                trims[name] = panel[f"trim_{name}"]
        trims.power_level = None if panel["power"] == "default" else panel["power"]
        radio.channel_hz, radio.ptt = panel["frequency"], panel["ptt"] != 0
        radio.send_ctcss_hz = panel["tone"] or None
        controls.ctcss_hz = panel["tone_squelch"] or None
        if digits := panel["dtmf"]:
            panel["dtmf"] = ""
            radio.call(digits)
        radio.tx_hz = panel["tx_frequency"]
        radio.send_dcs, controls.dcs = (
            None if panel[name] == "off" else panel[name] for name in ("dcs", "dcs_squelch")
        )
        controls.volume, controls.squelch = panel["volume"] / 100, panel["squelch"] / 100

    def rssi() -> float:
        box.world.sleep(_RSSI_READING_S)
        return box.world.rssi_dbm()

    panel.split, panel.changed = heard, changed
    panel.compute("rssi", rssi)
    panel.on("burst", lambda: radio.call(TONE_BURST))
    panel.on("save", trims.store)
