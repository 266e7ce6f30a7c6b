import math
from typing import Literal

from pytest_fmradio.dsp.audio import distortion_percent
from pytest_fmradio.instruments.roles import Demodulation, Tone
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_WEIGHTINGS = {"OFF": "flat", "CCIT": "psophometric", "CMES": "c-message"}
_HIGH_PASS: dict[str, Literal[50, 300]] = {"F50": 50, "F300": 300}
_LOW_PASS: dict[str, Literal[3000, 15000]] = {"F3K": 3000, "F15K": 15000}
_OVERDRIVEN, _UNDERDRIVEN = 3, 4
_HEADROOM_DB = 3.0
_CAPTURE_HZ = 50e3
_SCENARIO_S = 2.0


class _TestSet:
    """Fields that are not simulated read NCAP, as those that the set has not captured do."""

    def __init__(self, panel: Panel, box: Box) -> None:
        self.panel, self.box = panel, box
        self.volts: float | None = None
        self.scenario = self.next_scenario = panel["scenario"]
        self.ready_s = 0.0

    def changed(self) -> None:
        panel, running = self.panel, self.panel.is_on("running")
        if panel["scenario"] != self.next_scenario:
            self.next_scenario, self.ready_s = panel["scenario"], self.box.world.now() + _SCENARIO_S
        fm = (panel["scheme"], panel["modulator"], panel["modulator_on"][:2]) == (
            "FM",
            "GEN3",
            "ON",
        )
        rf = running and panel.is_on("rf") and panel["port"] == "RFC" and self._has("RXT")
        tones = [Tone(panel["tone"], panel["deviation"])] * fm
        self.box.generate(rf, panel["frequency"], panel["level"] + panel["output_loss"], tones)
        audio = running and panel.is_on("audio") and panel["audio_from"] == "GEN1"
        self.box.speak(audio, panel["audio_tone"], panel["audio_volts"])

    def scenario_in_force(self) -> str:
        if self.box.world.now() >= self.ready_s:
            self.scenario = self.next_scenario
        return str(self.scenario)

    def audio_quality(self) -> str:
        panel = self.panel
        if not panel.is_on("audio_input"):
            self.volts = None
            return _reply(0, *[None] * 7)
        sinad_db, self.volts = self.box.sinad(panel["notch"], _WEIGHTINGS[panel["weighting"]])
        percent = distortion_percent(sinad_db)
        return _reply(self._audio_fault(), None, None, percent, sinad_db, None, None, None)

    def audio_signal(self) -> str:
        self.audio_quality()
        return self.last_audio_signal()

    def last_audio_signal(self) -> str:
        return _reply(self._audio_fault(), None, self.volts, None)

    def carrier(self) -> str:
        hz = self.box.frequency()
        if (fault := self._fault()) or hz is None:
            return _reply(fault or _UNDERDRIVEN, None, None, None)
        dbm = self.box.power_dbm() + self.panel["input_loss"]
        return _reply(0, hz - self.panel["tuned"], dbm, dbm)

    def deviations(self) -> str:
        tuned_hz, filters = self.panel["tuned"], self._filters()
        if not self.panel.is_on("filtered"):
            filters = Demodulation(None, None)
        rms = self.box.deviation(tuned_hz, "rms", filters)
        high = self.box.deviation(tuned_hz, "peak+", filters)
        low = self.box.deviation(tuned_hz, "peak-", filters)
        if (fault := self._fault()) or rms is None or high is None or low is None:
            return _reply(fault or _UNDERDRIVEN, *[None] * 5)
        return _reply(0, rms, rms * math.sqrt(2), high, -low, (high + low) / 2)

    def demod_quality(self) -> str:
        percent = self.box.distortion(self.panel["tuned"], self._filters())
        return _reply(self._fault(), None, None, percent, None, None, None, None)

    def demod_tone(self) -> str:
        return _reply(self._fault(), self.box.tone(self.panel["tuned"]))

    def _has(self, scenario: str) -> bool:
        return self.scenario_in_force() in (scenario, "EXP")

    def _filters(self) -> Demodulation:
        panel = self.panel
        return Demodulation(
            _HIGH_PASS.get(panel["high_pass"]),
            _LOW_PASS.get(panel["low_pass"]),
            panel["deemphasis"] == "T750",
        )

    def _audio_fault(self) -> int:
        return self._fault() if self.panel["audio_needs_rf"] and self._has("TXT") else 0

    def _fault(self) -> int:
        panel = self.panel
        role = next((r for r in ("power_meter", "counter") if r in self.box.roles), None)
        emission = self.box.world.arriving(role or "deviation_meter")
        if emission is None or panel["input"] != "RFC" or not self._has("TXT"):
            return _UNDERDRIVEN
        if abs(emission.frequency_hz - panel["tuned"]) > _CAPTURE_HZ:
            return _UNDERDRIVEN
        over = 10 * math.log10(emission.power_mw) > panel["expected"] + _HEADROOM_DB
        return _OVERDRIVEN if over else 0


def _reply(reliability: int, *values: float | None) -> str:
    missing = "INV" if reliability else "NCAP"
    return ",".join([str(reliability), *(missing if v is None else f"{v:.6E}" for v in values)])


def attach(panel: Panel, box: Box) -> None:
    test_set = _TestSet(panel, box)
    panel.changed = test_set.changed
    panel.survives_reset("audio_needs_rf")
    panel.compute("scenario", test_set.scenario_in_force)
    for name in (
        *("audio_quality", "audio_signal", "last_audio_signal"),
        *("carrier", "deviations", "demod_quality", "demod_tone"),
    ):
        panel.compute(name, getattr(test_set, name))
