from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.radio.on_air import TONE_BURST

_SIGNS = {"+": 1, "-": -1}
_S9_DBM = -93
_ANSWERED_BY_RIGCTLD = ("\\chk_vfo", "\\dump_caps", "\\get_cache", "\\set_cache")


def attach(panel: Panel, box: Box) -> None:
    radio = box.world.radio
    controls = radio.receiver.controls
    # What rigctld was last told of the PTT, and when. A user's own commands never set it.
    told: tuple[str, float] | None = None

    def changed() -> None:
        shift_hz = _SIGNS.get(panel["shift"], 0) * panel["offset"] if told else 0
        radio.channel_hz, radio.ptt = panel["frequency"], panel["ptt"] != 0
        radio.tx_hz = radio.channel_hz + shift_hz if shift_hz else None
        radio.power_share, declared = panel["power"], radio.declared
        watts, levels = radio.power_share * declared.rated_power_w, declared.power_levels_w
        radio.trims.power_level = next(
            (x for x in levels if abs(watts / levels[x] - 1) < 0.02), None
        )
        radio.send_dcs = f"{panel['code']:03d}N" if panel["code"] else None
        controls.dcs = f"{panel['code_squelch']:03d}N" if panel["code_squelch"] else None
        radio.send_ctcss_hz = panel["tone"] / 10 if panel["tone_on"] else None
        controls.ctcss_hz = panel["tone_squelch"] / 10 if panel["tone_squelch_on"] else None
        controls.volume, controls.squelch = panel["volume"], panel["squelch"]
        if digits := panel["dtmf"]:
            panel["dtmf"] = ""
            radio.call(digits)

    def heard(message: str) -> str:
        nonlocal told
        if not radio.alive:
            return "radio is off"
        if message in ("T 0", "T 1"):
            told = message[-1], box.world.now()
            if panel["unplugged"] or (panel["stuck"] and panel["ptt"]):
                return "not obeyed"
        if message == "t" and told:
            is_fresh = box.world.now() - told[1] < panel["cache"] / 1000
            if is_fresh or not panel["reads_ptt"]:
                return f"remembered {told[0]}"
        if panel["unplugged"] and not message.startswith(_ANSWERED_BY_RIGCTLD):
            return "no answer"
        return "full power" if message.startswith("\\power2mW 1 ") else message

    def mode() -> str:
        # As on a TM-D710, the name of the mode decides the width, whatever passband is sent.
        return "FMN\n5000" if panel["mode"].startswith("FMN") else "FM\n15000"

    def strength() -> int:
        return round(box.world.rssi_dbm() - _S9_DBM)

    panel.changed = changed
    panel.on("U TBURST 1", lambda: radio.call(TONE_BURST))
    panel.compute("full_power", lambda: round(radio.declared.rated_power_w * 1e3))
    panel.compute("strength", strength)
    panel.split = lambda message: [heard(message)]
    panel.compute("mode", mode)
    panel.compute("reads_ptt", lambda: "Y" if panel["reads_ptt"] else "N")
