from pytest_fmradio.simulation.binding import Panel
from pytest_fmradio.simulation.box import Box


def attach(panel: Panel, box: Box) -> None:
    radio = box.world.radio
    controls = radio.receiver.controls

    def changed() -> None:
        radio.channel_hz, radio.ptt = panel["frequency"], panel["ptt"] != 0
        radio.send_ctcss_hz = panel["tone"] / 10 if panel["tone_on"] else None
        controls.ctcss_hz = panel["tone_squelch"] / 10 if panel["tone_squelch_on"] else None
        controls.volume, controls.squelch = panel["volume"], panel["squelch"]
        if controls.squelch == 0:
            radio.receiver.squelch_open = True

    panel.changed = changed
    panel.split = lambda message: [message if radio.alive else "radio is off"]
