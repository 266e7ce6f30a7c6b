import math
import re
from collections.abc import Iterator

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_CODE = r"FR[\d.]+HZ|AP[\d.]+MV|[\d.]+SP|[A-Z][A-Z\d]|."
_PLUG_INS = {0: "flat", 1: "psophometric", 2: "c-message"}
_SINAD = 2
_LEAST_SINAD_V = 0.05
_OUT_OF_RANGE, _UNKNOWN_CODE, _NO_SIGNAL = 20, 24, 96


class _Analyser:
    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.logarithmic = self.fine_sinad = False
        self.code = ""
        self.error = 0

    def changed(self) -> None:
        panel = self.panel
        if self.code in ("LG", "LN"):
            self.logarithmic = self.code == "LG"
        if self.code in ("AU", "16.1SP"):
            self.fine_sinad = self.code != "AU"
        # A code that is refused shows only in place of the next reading.
        if panel.replies and panel.replies[-1].strip() == "?":
            panel.replies.pop()
            self.error = _OUT_OF_RANGE if self.code[:2] in ("FR", "AP") else _UNKNOWN_CODE
        self.box.speak(panel["millivolts"] > 0, panel["frequency"], panel["millivolts"] / 1e3)

    def reading(self) -> str:
        panel = self.panel
        error, self.error = self.error, 0
        if error:
            return _error(error)
        # The notch follows the analyser's own source.
        sinad_db, volts = self.box.sinad(panel["frequency"], _PLUG_INS[panel["plug_in"]])
        if panel["measurement"] != _SINAD:
            return _number(10 * math.log10(volts**2 / 0.6) if self.logarithmic else volts)
        if volts < _LEAST_SINAD_V:
            return _error(_NO_SIGNAL)
        if sinad_db < 25 and not self.fine_sinad:
            sinad_db = round(2 * sinad_db) / 2
        return _number(round(sinad_db, 2) if self.logarithmic else 100 * 10 ** (sinad_db / 20))

    def split(self, message: str) -> Iterator[str]:
        for code in re.findall(_CODE, message):
            self.code = code
            yield code


def _error(code: int) -> str:
    return f"+900{code:02d}E+05"


def _number(value: float) -> str:
    """Five digits and no decimal point."""
    digits, exponent = f"{value:+.4E}".split("E")
    return f"{digits.replace('.', '')}E{int(exponent) - 4:+03d}"


def attach(panel: Panel, box: Box) -> None:
    analyser = _Analyser(panel, box)
    panel.split, panel.changed = analyser.split, analyser.changed
    for trigger in ("trigger_now", "trigger_settled"):
        panel.compute(trigger, analyser.reading)
