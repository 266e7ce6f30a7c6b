import re

from pytest_fmradio.simulation.instruments.binding import Panel
from pytest_fmradio.simulation.instruments.box import Box

# Estimates, used unless the bench file gives others.
_FLAWS = {"harmonic_intercept": 40.0, "noise_figure": 27.0, "sideband_noise": -95.0}
_STEP_S = 0.0003
# The reference level at which `Box.trace` uses no attenuation.
_UNATTENUATED_DBM = -10.0


def attach(panel: Panel, box: Box) -> None:
    unset = _FLAWS.keys() - box.flaws.model_fields_set
    box.flaws = box.flaws.model_copy(update={name: _FLAWS[name] for name in unset})

    def heard(message: str) -> list[str]:
        if not (scan := re.fullmatch(r"scan (\d+) (\d+) (\d+) 3", message)):
            return [message]
        start_hz, stop_hz, points = map(int, scan.groups())
        width_hz, reference_dbm = panel["rbw"] * 1e3, _UNATTENUATED_DBM + panel["attenuation"]
        box.world.sleep(_STEP_S * max(points, 2 * (stop_hz - start_hz) / width_hz))
        trace = box.trace((start_hz, stop_hz), points, width_hz, reference_dbm, "peak")
        for hz, dbm in zip(trace.frequency_hz, trace.level_dbm, strict=True):
            level = f"{round(2 * dbm) / 2:e}".replace("-1.000000e+02", "-:.000000e+01")
            panel.replies.append(f"{hz:.0f} {level} 0.000000000 \r\n")
        return []

    panel.split = heard
