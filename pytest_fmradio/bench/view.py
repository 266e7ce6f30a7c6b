"""What the instruments' views at the antenna port have in common."""

from dataclasses import dataclass
from typing import Any

from pytest_fmradio.bench.bench import Bench
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Conditions


@dataclass(frozen=True)
class Setting:
    """A bench, on one channel, under one standard's conditions."""

    bench: Bench
    channel: Channel
    conditions: Conditions


class View:
    """One role, with its path loss and calibration applied."""

    def __init__(self, setting: Setting, role: str) -> None:
        self.role = role
        self._bench, self._channel = setting.bench, setting.channel
        self._conditions = setting.conditions

    @property
    def specs(self) -> Specs:
        return self._bench.specs(self.role)

    def _apply(self, method: str, *values: object) -> None:
        self._bench.apply(self.role, method, *values)

    def _read(self, method: str, *values: object) -> Any:
        return self._bench.read(self.role, method, *values)

    def _loss_db(self, frequency_hz: float) -> float:
        return self._bench.paths.loss_db(self.role, frequency_hz)
