"""What the instruments have in common as a test sees them, at the antenna port."""

from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.port.mismatch import Port, path_db
from pytest_fmradio.errors import BenchError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.results.budget import combined, normal, specified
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
        """The uncertainty of a level at the antenna port."""
        return self.level_uncertainty_db("receiver")

    def level_uncertainty_db(self, *ports: Port) -> float:
        """The same, with the radio's port as it is for each level that the result rests on."""
        own_db = specified(self.role, "level_uncertainty", self.specs.level_uncertainty_db)
        return combined(own_db, self._path_db(*ports))

    @property
    def flatness_db(self) -> float:
        """The uncertainty of one audio frequency's level against another's."""
        return specified(self.role, "flatness", self.specs.flatness_db)

    def _path_db(self, *ports: Port) -> float:
        return path_db(self._bench, self.role, self._channel.frequency_hz, *ports)

    def _deviation_percent(self, key: str, stated: float) -> float:
        """The data sheet's limit, unless a valid calibration stands in its place."""
        percent = self._bench.corrections.uncertainty_percent(self.role, stated)
        if percent == stated:
            return specified(self.role, key, stated)
        return normal(f"{self.role} calibration", percent)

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
