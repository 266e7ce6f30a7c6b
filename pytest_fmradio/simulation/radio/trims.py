"""The simulated radio's trims: what each moves, and how far a count moves it."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from pytest_fmradio.inputs.fields import Db, Percent, Ppm
from pytest_fmradio.inputs.tables import Table

Name = Literal["frequency", "power", "deviation", "squelch", "rssi"]
NAMES: tuple[str, ...] = get_args(Name)
MIDDLE, TOP = 128, 255


class TrimParts(Table):
    """The effect of one count. In the middle of its range, 0 to 255, a trim has none."""

    frequency: Ppm = -0.08
    power: Db = 0.03
    deviation: Percent = 0.25
    squelch: Db = 0.1
    rssi: Db = 0.25
    bend: Percent = Field(15.0, gt=-50, lt=50, description="More effect at the top than in line")
    found: dict[Name, Annotated[int, Field(ge=0, le=TOP)]] = Field(default_factory=dict)
    """What the radio holds as it comes to the bench, where that is not the middle."""


class Trims:
    """Values in use, and values stored. Each power level has a power trim of its own."""

    def __init__(self, parts: TrimParts) -> None:
        self._parts, self._found = parts, {str(name): n for name, n in parts.found.items()}
        self._values: dict[tuple[str, str | None], int] = {}
        self._stored = dict(self._values)
        self.power_level: str | None = None

    def __getitem__(self, name: str) -> int:
        return self._values.get(self._key(name), self._found.get(name, MIDDLE))

    def __setitem__(self, name: str, value: int) -> None:
        self._values[self._key(name)] = min(max(value, 0), TOP)

    def store(self) -> None:
        self._stored = dict(self._values)

    def lose_power(self) -> None:
        self._values = dict(self._stored)

    def effect(self, name: str) -> float:
        """How far the trim has moved its parameter, in that parameter's unit."""
        counts = self[name] - MIDDLE
        step: float = getattr(self._parts, name)
        return step * counts * (1 + self._parts.bend / 100 * counts / MIDDLE)

    def _key(self, name: str) -> tuple[str, str | None]:
        return name, self.power_level if name == "power" else None
