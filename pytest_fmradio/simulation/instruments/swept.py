"""What the models of spectrum analysers share."""

from collections.abc import Callable

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.instruments.roles import TraceDetector
from pytest_fmradio.simulation.instruments.analyser import sweep
from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

_MIXER_DBM = -10.0
_BLANK_DBM = -200.0
# The mean of the logarithm of noise lies this far below its power.
_LOG_AVERAGE_DB = 2.51


class Sweeper:
    """The trace is that of the last sweep to have ended, so one read too soon is stale.

    Unless it `blocks`, the analyser goes on answering while it sweeps.
    """

    def __init__(
        self, panel: Panel, box: Box, top_hz: float, text: Callable[[Real], str], *, blocks: bool
    ) -> None:
        self.panel, self.box, self._top_hz, self._blocks = panel, box, top_hz, blocks
        self._old = self._new = np.full(panel["points"], _BLANK_DBM)
        self._ends_s = 0.0
        self._centre_hz = panel["centre"]
        panel.changed = self._keep_in_range
        panel.on(":INIT:IMM", self._start)
        panel.compute("sweep_time", self._sweep_s)
        panel.compute("trace", lambda: text(self._shown()))
        panel.reads_back_as_digit("continuous")

    @property
    def sweeping(self) -> bool:
        return self.box.world.now() < self._ends_s

    def _shown(self) -> Real:
        return self._old if self.sweeping else self._new

    def _sweep_s(self) -> float:
        return self.box.sweep_s(self.panel["span"], self.panel["resolution"])

    def _keep_in_range(self) -> None:
        """A new centre narrows a span that no longer fits; a new span moves the centre."""
        panel, centre_hz = self.panel, self.panel["centre"]
        if centre_hz != self._centre_hz:
            panel["span"] = min(panel["span"], 2 * centre_hz, 2 * (self._top_hz - centre_hz))
        half_hz = panel["span"] / 2
        self._centre_hz = panel["centre"] = min(max(centre_hz, half_hz), self._top_hz - half_hz)

    def _start(self) -> None:
        panel, box, world = self.panel, self.box, self.box.world
        ends_hz = panel["centre"] - panel["span"] / 2, panel["centre"] + panel["span"] / 2
        detector: TraceDetector = "peak" if panel["detector"] == "POS" else "rms"
        # The noise floor follows the attenuator, not the scale of the display.
        settings = panel["resolution"], panel["attenuation"] + _MIXER_DBM, detector
        self._old = self._shown()
        if self._blocks:
            trace = box.trace(ends_hz, panel["points"], *settings)
        else:
            hz = np.linspace(*ends_hz, panel["points"])
            trace = sweep(world.arriving("spectrum_analyzer"), hz, *settings, box.flaws, world.rng)
            self._ends_s = world.now() + self._sweep_s()
        logarithmic = panel["detector"] == "AVER" and panel["average"].startswith("LOG")
        self._new = trace.level_dbm - _LOG_AVERAGE_DB * logarithmic
