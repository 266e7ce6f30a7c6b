"""Where earlier searches ended, as places for the next ones to begin.

A start decides only where a first reading is taken. Every result rests on its own unit's readings.
"""

from statistics import median

from pytest_fmradio.inputs.radio_file import Channel

Ends = dict[str, dict[str, list[float]]]
"""For each kind of search and each channel, where it ended on each unit, the oldest first."""

_LEAST_UNITS = 3


class Starts:
    """Values are on a scale, such as decibels, on which units differ by an offset."""

    def __init__(self, earlier_units: Ends | None = None) -> None:
        """Only a station has earlier units, and only there does one channel teach another.

        Elsewhere a channel's results do not depend on which other channels were tested.
        """
        self.across_channels = earlier_units is not None
        self.this_unit: dict[str, dict[str, float]] = {}
        self._earlier = earlier_units or {}

    def get(self, search: str, channel: Channel) -> float | None:
        own = self.this_unit.get(search, {})
        if channel.name in own or not self.across_channels:
            return own.get(channel.name)
        usual = {name: median(ends) for name, ends in self._earlier.get(search, {}).items() if ends}
        if channel.name not in usual:
            return median(own.values()) if own else None
        offsets = [end - usual[name] for name, end in own.items() if name in usual]
        return usual[channel.name] + (median(offsets) if offsets else 0.0)

    def note(self, search: str, channel: Channel, end: float) -> None:
        self.this_unit.setdefault(search, {})[channel.name] = end

    def is_routine(self, search: str, channel: Channel) -> bool:
        """Whether the station has made this search on several units already."""
        return len(self._earlier.get(search, {}).get(channel.name, ())) >= _LEAST_UNITS
