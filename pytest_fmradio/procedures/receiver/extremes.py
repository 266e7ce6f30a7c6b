"""Sensitivity and selectivity at the extremes of temperature and supply."""

from dataclasses import replace

from pytest_fmradio.procedures.extremes import at_corners, over_corners
from pytest_fmradio.procedures.receiver.rejection import adjacent_rejection
from pytest_fmradio.procedures.receiver.sensitivity import usable_level
from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.results.measurement import Measurement

_NOT_KEYED = "no transmission before the hot reading"


def extreme_sensitivity(rx: ReceiverSteps) -> Measurement:
    """The worst usable sensitivity of the corners."""
    found = {corner: both[0] for corner, both in at_corners(rx, _read).items()}
    return replace(over_corners(found, max, "Usable sensitivity", "dBm"), partial=_NOT_KEYED)


def extreme_selectivity(rx: ReceiverSteps) -> Measurement:
    """The worst adjacent-channel selectivity of the corners."""
    found = {corner: both[1] for corner, both in at_corners(rx, _read).items()}
    return replace(over_corners(found, min, "Selectivity", "dB"), partial=_NOT_KEYED)


def _read(job: ChannelInstruments) -> tuple[Measurement, ...]:
    """Read sensitivity and selectivity together, since the soaks take far longer than they do."""
    rx = ReceiverSteps(job)
    level = usable_level(rx, None)
    able = rx.interferers and rx.interferers[0].specs.tones >= len(rx.conditions.adjacent_tones)
    lacking = Measurement(float("nan"), "dB", void="the bench has no generator_b for this test")
    return level, adjacent_rejection(rx) if able else lacking
