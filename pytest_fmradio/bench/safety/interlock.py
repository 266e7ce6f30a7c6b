"""What must hold before power is applied to anything."""

import math

from pytest_fmradio.bench.file.paths import Paths
from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.errors import SafetyError
from pytest_fmradio.inputs.figures import dbm_to_watts, show_seconds, watts_to_dbm
from pytest_fmradio.inputs.radio_file import Channel, RadioFile

_USUAL_SUPPLY = 1.2


class Interlock:
    def __init__(self, layout: BenchFile, paths: Paths, radio: RadioFile) -> None:
        self._layout, self._paths, self._radio = layout, paths, radio
        self.caps = layout.tables.caps
        self.confirmed_level: str | None = None
        """The power level that the radio has read back."""
        self._seen_dbm: dict[float, float] = {}
        """For each power assumed, in watts, the most that was measured."""

    def note_power(self, channel: Channel, power_dbm: float, supply_v: float) -> None:
        """Assume this power from now on, if it is more than the radio file allows for."""
        assumed_w, dbm = self._assumed_w(channel), power_dbm - self._boost_db(supply_v)
        self._seen_dbm[assumed_w] = max(self._seen_dbm.get(assumed_w, dbm), dbm)
        self.check_keying(channel, supply_v)

    def check_keying(self, channel: Channel, supply_v: float = 0.0) -> None:
        """Rated power with a margin, less the path loss, against the load and every input."""
        if channel.receive_only:
            raise SafetyError(f"Refusing to key on {channel.name}: the channel is receive-only.")
        file, load = self._layout.path, self._layout.tables.load
        if load is None:
            raise SafetyError(
                f"{file}: load: missing, and nothing is keyed without one. Add [load] with "
                'rating = "50 W", or whatever yours takes.'
            )
        inputs = {"load": ("the load", watts_to_dbm(load.rating))}
        for role in self._layout.connected("transmit"):
            instrument = self._layout.roles[role]
            inputs[role] = f"{instrument.name} ({role})", instrument.specs.max_input_dbm
        assumed_w = self._assumed_w(channel)
        sent_dbm = watts_to_dbm(assumed_w) + self.caps.power_margin
        sent = f"{assumed_w:g} W (with a margin of {self.caps.power_margin:g} dB)"
        seen = [dbm for watts, dbm in self._seen_dbm.items() if watts <= assumed_w]
        if max(seen, default=-math.inf) > sent_dbm:
            sent_dbm = max(seen)
            sent = f"{dbm_to_watts(sent_dbm):.3g} W (as measured, far over rated_power)"
        if boost_db := self._boost_db(supply_v):
            sent_dbm, sent = sent_dbm + boost_db, f"{sent} at {supply_v:g} V"
        problems = []
        for role, (who, most_dbm) in inputs.items():
            arrives_dbm = sent_dbm - self._paths.loss_db(role, channel.transmitting.frequency_hz)
            if arrives_dbm > most_dbm + 1e-9:
                problems.append(
                    f"{who} could get {dbm_to_watts(arrives_dbm):.3g} W but takes "
                    f"{dbm_to_watts(most_dbm):.3g} W: add {arrives_dbm - most_dbm:.1f} dB or more "
                    f"of attenuation, and declare it in paths.{role}"
                )
        if problems:
            why = f" Full power is assumed, as the radio has not confirmed level {channel.power}."
            raise SafetyError(
                f"{file}: refusing to key {sent} on {channel.name}: {'; '.join(problems)}."
                + why * (assumed_w > self._radio.power_w(channel))
            )

    def check_level(self, level_dbm: float) -> None:
        if level_dbm > self.caps.generator_level + 1e-6:
            cap = f"{self.caps.generator_level:g} dBm"
            raise self._over("generator_level", f"{level_dbm:.1f} dBm at the antenna port", cap)

    def check_supply(self, volts: float) -> None:
        most = self.caps.supply or _USUAL_SUPPLY * self._radio.supply_v
        if not 0 <= volts <= most + 1e-9:
            raise self._over("supply", f"{volts:g} V", f"0 to {most:g} V")

    def check_temperature(self, celsius: float) -> None:
        low, high = self.caps.temperature
        if not low <= celsius <= high:
            raise self._over("temperature", f"{celsius:g} °C", f"{low:g} to {high:g} °C")
        chamber = self._layout.roles.get("chamber")
        if chamber and "temperature_range_c" in chamber.declared:
            low, high = chamber.specs.temperature_range_c
            if not low <= celsius <= high:
                raise SafetyError(
                    f"{self._layout.path}: instruments.{chamber.name}.temperature_range: "
                    f"{celsius:g} °C is outside it. Use another chamber, or leave the test out."
                )

    def check_key_down(self, seconds: float) -> None:
        if seconds > self.caps.key_down:
            wanted = f"keying for {show_seconds(seconds)}"
            raise self._over("key_down", wanted, show_seconds(self.caps.key_down))

    def _assumed_w(self, channel: Channel) -> float:
        confirmed = channel.power == self.confirmed_level
        return self._radio.power_w(channel) if confirmed else self._radio.rated_power_w

    def _boost_db(self, supply_v: float) -> float:
        """Power follows the supply's square. The margin covers that up to the default cap."""
        return 20 * math.log10(max(supply_v / (_USUAL_SUPPLY * self._radio.supply_v), 1.0))

    def _over(self, key: str, wanted: str, cap: str) -> SafetyError:
        return SafetyError(
            f"{self._layout.path}: caps.{key}: {wanted} is beyond the cap of {cap}. "
            "Raise the cap only if the radio and the bench can take it."
        )
