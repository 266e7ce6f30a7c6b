"""Alignment. These are tests only under `--fm-align`, for the trims that the radio file names."""

import pytest

from pytest_fmradio import Alignment, LimitCheck


@pytest.mark.fm_tx
@pytest.mark.usefixtures("counter")
def test_align_frequency(alignment: Alignment, limit: LimitCheck) -> None:
    """The carrier's error, measured afresh after the reference oscillator's trim is stored."""
    fresh, low, high = alignment.frequency()
    limit.check(fresh, name="align.frequency", min=low, max=high)


@pytest.mark.fm_tx
@pytest.mark.usefixtures("power_meter")
def test_align_power(alignment: Alignment, limit: LimitCheck) -> None:
    """Carrier power, measured afresh after this level's trim is stored."""
    fresh, low, high = alignment.power()
    limit.check(fresh, name="align.power", min=low, max=high)


@pytest.mark.fm_tx
@pytest.mark.usefixtures("deviation_meter", "audio_source")
def test_align_deviation(alignment: Alignment, limit: LimitCheck) -> None:
    """Greatest deviation, measured afresh after its trim is stored."""
    fresh, low, high = alignment.deviation()
    limit.check(fresh, name="align.deviation", min=low, max=high)


@pytest.mark.fm_rx
@pytest.mark.usefixtures("receiver")
def test_align_squelch(alignment: Alignment, limit: LimitCheck) -> None:
    """The level that opens the squelch, measured afresh after its trim is stored."""
    fresh, low, high = alignment.squelch()
    limit.check(fresh, name="align.squelch", min=low, max=high)


@pytest.mark.fm_rx
@pytest.mark.usefixtures("generators")
def test_align_rssi(alignment: Alignment, limit: LimitCheck) -> None:
    """The error of the reported signal strength, measured afresh after its trim is stored."""
    fresh, low, high = alignment.rssi()
    limit.check(fresh, name="align.rssi", min=low, max=high)
