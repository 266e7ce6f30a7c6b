"""What the instruments have in common as a test sees them, at the antenna port."""

from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.measurement import combined
from pytest_fmradio.standards.conditions import Conditions

D = TypeVar("D")


class OnChannel(Protocol):
    """A bench, on one channel, under one standard's conditions."""

    bench: BaseBench
    channel: Channel
    conditions: Conditions


@dataclass
class OnFrequency:
    """The same, with the channel as one half of the radio sees it."""

    bench: BaseBench
    channel: Channel
    conditions: Conditions


class PortInstrument(Generic[D]):
    """One role, with its path loss and calibration applied."""

    def __init__(self, where: OnChannel, role: str) -> None:
        self.role = role
        self._driver: D = getattr(where.bench.roles, role)
        self._bench, self._channel, self._conditions = where.bench, where.channel, where.conditions

    @property
    def specs(self) -> Specs:
        return self._bench.specs(self.role)

    @property
    def uncertainty_db(self) -> float:
        """Of a level at the antenna port."""
        return combined(self.specs.level_uncertainty_db, self._bench.layout.tables.path_uncertainty)

    def _out_of_range(self, frequency_hz: float) -> BenchError:
        low, high = self.specs.frequency_range_hz
        cure = "Use another instrument."
        if frequency_hz < low <= frequency_hz * 1e6 <= high:
            cure = f'A bare number is in Hz: write "{frequency_hz:.10g} MHz" if that is meant.'
        return BenchError(
            f"{self.role}: {show_hz(frequency_hz)} is outside its frequency_range of "
            f"{show_hz(low)} to {show_hz(high)}. {cure}"
        )

    def _loss_db(self, frequency_hz: float) -> float:
        return self._bench.paths.loss_db(self.role, frequency_hz)
