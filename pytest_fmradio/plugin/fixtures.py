"""The fixtures. This module loads in every pytest run, so its imports wait for a radio test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

from pytest_fmradio.plugin.items import NO_BENCH

if TYPE_CHECKING:
    import pytest_fmradio as fm
    from pytest_fmradio.plugin.cases import Case
    from pytest_fmradio.plugin.run import Run
    from pytest_fmradio.procedures.steps.instruments import ChannelInstruments

RUN: pytest.StashKey[Run] = pytest.StashKey()

__all__ = [
    "_fm_bench",
    "_fm_case",
    "_fm_job",
    "alignment",
    "audio_analyzer",
    "audio_capture",
    "audio_source",
    "bench",
    "chamber",
    "channel",
    "counter",
    "deviation_meter",
    "generators",
    "impulse_generator",
    "iq_capture",
    "limit",
    "modulation_source",
    "power_meter",
    "radio",
    "receiver",
    "spectrum_analyzer",
    "standard",
    "supply",
    "transmitter",
]


@pytest.fixture(scope="session")
def _fm_bench(request: pytest.FixtureRequest) -> Iterator[fm.Bench]:
    if RUN not in request.config.stash:
        pytest.fail(NO_BENCH, pytrace=False)
    with request.config.stash[RUN].opened() as bench:
        yield bench


@pytest.fixture
def _fm_case(request: pytest.FixtureRequest) -> Case:
    if not hasattr(request, "param"):
        pytest.fail(
            "Name a radio fixture among the test's arguments, so that the test can be "
            "parametrised over channels and standards.",
            pytrace=False,
        )
    return request.param  # type: ignore[no-any-return]


@pytest.fixture
def _fm_job(
    request: pytest.FixtureRequest, _fm_bench: fm.Bench, _fm_case: Case
) -> ChannelInstruments:
    return request.config.stash[RUN].job(request.node, _fm_case)


@pytest.fixture(scope="session")
def bench(_fm_bench: fm.Bench) -> fm.Bench:
    """The open bench: its clock, its steps and each instrument's driver."""
    return _fm_bench


@pytest.fixture
def channel(_fm_case: Case) -> fm.Channel:
    """The radio channel under test."""
    return _fm_case.channel


@pytest.fixture
def standard(_fm_case: Case) -> fm.Standard:
    """The standard under which the radio is tested."""
    return _fm_case.standard


@pytest.fixture
def limit(request: pytest.FixtureRequest, _fm_bench: fm.Bench, _fm_case: Case) -> fm.LimitCheck:
    """`check` judges a measurement, `record` keeps one with no limit, `sweep` judges several."""
    from pytest_fmradio.plugin.checking import LimitCheck

    return LimitCheck(request.config.stash[RUN], _fm_case)


@pytest.fixture
def receiver(_fm_job: ChannelInstruments) -> fm.Receiver:
    """The receiver's procedures."""
    from pytest_fmradio.procedures.receiver import Receiver

    return Receiver(_fm_job)


@pytest.fixture
def transmitter(_fm_job: ChannelInstruments) -> fm.Transmitter:
    """The transmitter's procedures."""
    from pytest_fmradio.procedures.transmitter import Transmitter

    return Transmitter(_fm_job)


@pytest.fixture
def alignment(_fm_job: ChannelInstruments) -> fm.Alignment:
    """Sets the radio's trims. A test that takes it runs first, and only under `--fm-align`."""
    from pytest_fmradio.procedures.alignment import Alignment

    return Alignment(_fm_job)


@pytest.fixture
def generators(_fm_job: ChannelInstruments) -> fm.Generators:
    """The coupled RF generators, `wanted` and `interferers`, with levels at the antenna port."""
    return _fm_job.generators


@pytest.fixture
def impulse_generator(_fm_job: ChannelInstruments) -> fm.ImpulseGenerator:
    """The impulse generator, with levels at the antenna port."""
    return _fm_job.impulse_generator


@pytest.fixture
def audio_analyzer(_fm_job: ChannelInstruments) -> fm.AudioAnalyzer:
    """The analyser on the radio's audio output."""
    return _fm_job.audio_analyzer


@pytest.fixture
def audio_source(_fm_job: ChannelInstruments) -> fm.AudioSource:
    """The source on the radio's microphone input."""
    return _fm_job.audio_source


@pytest.fixture
def deviation_meter(_fm_job: ChannelInstruments) -> fm.DeviationMeter:
    """The deviation meter, with its calibration applied."""
    return _fm_job.deviation_meter


@pytest.fixture
def power_meter(_fm_job: ChannelInstruments) -> fm.PowerMeter:
    """The power meter, reading watts at the antenna port."""
    return _fm_job.power_meter


@pytest.fixture
def counter(_fm_job: ChannelInstruments) -> fm.Counter:
    """The frequency counter."""
    return _fm_job.counter


@pytest.fixture
def spectrum_analyzer(_fm_job: ChannelInstruments) -> fm.SpectrumAnalyzer:
    """The spectrum analyser, reading dBm at the antenna port."""
    return _fm_job.spectrum_analyzer


@pytest.fixture
def iq_capture(_fm_job: ChannelInstruments) -> fm.IqCapture:
    """Timed recordings of the transmitter's frequency and power."""
    return _fm_job.iq_capture


@pytest.fixture
def audio_capture(_fm_job: ChannelInstruments) -> fm.AudioCapture:
    """Timed recordings of the radio's audio output."""
    return _fm_job.audio_capture


@pytest.fixture
def modulation_source(_fm_job: ChannelInstruments) -> fm.ModulationSource:
    """Plays any waveform as the wanted generator's FM. It is off after the test."""
    return _fm_job.modulation_source


@pytest.fixture
def supply(_fm_job: ChannelInstruments) -> fm.Supply:
    """The radio's power supply. It returns to nominal after the test."""
    return _fm_job.supply


@pytest.fixture
def chamber(_fm_job: ChannelInstruments) -> fm.Chamber:
    """The climatic chamber. It returns to ambient after the test."""
    return _fm_job.chamber


@pytest.fixture
def radio(_fm_job: ChannelInstruments) -> fm.Radio:
    """The radio under test, on the test's channel."""
    return _fm_job.radio
