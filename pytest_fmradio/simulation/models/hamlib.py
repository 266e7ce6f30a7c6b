from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_SHIFT_HZ = {"+": 600e3, "-": -600e3}
_ANSWERED_BY_RIGCTLD = ("\\chk_vfo", "\\dump_caps", "\\get_cache", "\\set_cache")


def attach(panel: Panel, box: Box) -> None:
    radio = box.world.radio
    controls = radio.receiver.controls
    # What rigctld was last told of the PTT, and when. A user's own commands never set it.
    told: tuple[str, float] | None = None

    def changed() -> None:
        shift_hz = _SHIFT_HZ.get(panel["shift"], 0) if told and panel["ptt"] else 0
        radio.channel_hz, radio.ptt = panel["frequency"] + shift_hz, panel["ptt"] != 0
        radio.send_ctcss_hz = panel["tone"] / 10 if panel["tone_on"] else None
        controls.ctcss_hz = panel["tone_squelch"] / 10 if panel["tone_squelch_on"] else None
        controls.volume, controls.squelch = panel["volume"], panel["squelch"]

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
        return message

    def mode() -> str:
        # As on a TM-D710, the name of the mode decides the width, whatever passband is sent.
        return "FMN\n5000" if panel["mode"].startswith("FMN") else "FM\n15000"

    panel.changed = changed
    panel.split = lambda message: [heard(message)]
    panel.compute("mode", mode)
    panel.compute("reads_ptt", lambda: "Y" if panel["reads_ptt"] else "N")
