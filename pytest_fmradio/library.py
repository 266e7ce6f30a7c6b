"""A bench with its procedures, for the plugin, the command and plain scripts alike."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.bench.console import Console
from pytest_fmradio.bench.file.resolved import load_bench_file
from pytest_fmradio.bench.normal_conditions import normal_conditions, require_normal
from pytest_fmradio.bench.safety.interrupts import Interrupts
from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.radio_file import Channel, load_radio
from pytest_fmradio.instruments.driver import Driver
from pytest_fmradio.procedures.alignment import Alignment
from pytest_fmradio.procedures.receiver import Receiver
from pytest_fmradio.procedures.steps.instruments import ChannelInstruments
from pytest_fmradio.procedures.transmitter import Transmitter
from pytest_fmradio.results.judge import judge
from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.results.record import Result
from pytest_fmradio.simulation.configs import config_file, config_names, split_simulated
from pytest_fmradio.simulation.program import scope
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.selection import select_channels, select_standards
from pytest_fmradio.standards.standard import DEFAULT, Standard

if TYPE_CHECKING:
    from pytest_fmradio.simulation.simulation import Simulation

_DEFAULT_SIMULATED_BENCH = "rack"


class Bench(BaseBench):
    """A bench. Its files are read and checked when it is made; `with` opens the instruments."""

    def __init__(
        self,
        bench: str | Path,
        radio: str | Path | None = None,
        seed: int = 0,
        *,
        drivers: Mapping[str, type[Driver]] | None = None,
        console: Console | None = None,
        interrupts: Interrupts | None = None,
    ) -> None:
        path, unit, shipped = _resolve(str(bench))
        layout = load_bench_file(path, drivers)
        self.sources = list(reversed(layout.sources))
        self.simulation: Simulation | None = None
        radio = radio or layout.tables.radio
        if layout.in_process:
            from pytest_fmradio.simulation import simulation

            self.simulation = simulation.Simulation(
                layout, unit, seed, Path(radio) if radio else None
            )
            self.sources += self.simulation.unit.sources
        elif unit:
            raise InputError(f'{path}: a simulated unit needs a bench with visa = "@sim".')

        if radio:
            declared, source = load_radio(Path(radio))
            self.sources.append(source)
        elif self.simulation:
            declared = self.simulation.unit.radio
        else:
            raise InputError(
                f"{path}: nothing says what radio this is. Give a radio file with --fm-radio, "
                'or as radio = "radio.toml" in the bench file.'
            )
        # A shipped bench's folder is not the user's to write in.
        beside = Path(f"sim-{path.name}") if shipped else path
        super().__init__(
            layout,
            declared,
            layout.tables.calibration or beside.with_suffix(".calibration.json"),
            console=console,
            interrupts=interrupts,
            simulator=self.simulation.connect if self.simulation else None,
        )
        radios = [self.simulation.unit.radio, declared] if self.simulation else [declared]
        self.sources += dict.fromkeys(x.channel_list.source for x in radios if x.channel_list)
        self.sources += self.paths.sources
        self._found_normal = False
        if self.simulation:
            self.cautions += scope.cautions(self.simulation.unit.parts)

    def receiver(self, channel: str, standard: str = DEFAULT) -> Receiver:
        return Receiver(self.job(channel, standard))

    def transmitter(
        self, channel: str, standard: str = DEFAULT, *, quick: bool = False
    ) -> Transmitter:
        """`quick` skips duty cycles."""
        chosen, rules = self._select(channel, standard)
        conditions = rules.conditions(self.radio, chosen.transmitting)
        return Transmitter(self._job(chosen, conditions, quick))

    def alignment(self, channel: str, standard: str = DEFAULT) -> Alignment:
        """Calling this asks for alignment, as `--fm-align` does."""
        self.may_align = True
        return Alignment(self.job(channel, standard, quick=True))

    def job(
        self, channel: str, standard: str = DEFAULT, *, quick: bool = False
    ) -> ChannelInstruments:
        """The instruments under their fixtures' names, with the radio in normal conditions."""
        chosen, rules = self._select(channel, standard)
        return self._job(chosen, rules.conditions(self.radio, chosen), quick)

    def _job(self, channel: Channel, conditions: Conditions, quick: bool) -> ChannelInstruments:
        job = ChannelInstruments(self, channel, conditions, quick=quick)
        # Under pytest the safe state does this between tests, and a fixture's setting must stand.
        if self.has("supply"):
            job.supply.set(self.radio.supply_v)
        job.normalise()
        if not self._found_normal:
            require_normal(normal_conditions(self))
            self._found_normal = True
        return job

    def judge(
        self, quantity: str, measurement: Measurement, channel: str, standard: str = DEFAULT
    ) -> Result:
        chosen, rules = self._select(channel, standard)
        limit = rules.limit(quantity, self.radio, chosen)
        if limit is None:
            raise InputError(
                f"{rules.id} has no limit for {quantity} on {channel}. "
                f"{suggest(quantity, set(rules.quantities) - {quantity})}"
            )
        return judge(measurement, limit, rules.id)

    def why_pointless(self, quantity: str, channel: Channel, conditions: Conditions) -> str | None:
        """Why measuring this quantity would say nothing of the unit under test, or None."""
        unit = self.simulation.unit.parts if self.simulation else None
        return scope.why_pointless(unit, quantity, channel, conditions) if unit else None

    def _select(self, channel: str, standard: str) -> tuple[Channel, Standard]:
        channels = select_channels(self.radio, names=[channel])
        if len(channels) > 1:
            names = ", ".join(chosen.name for chosen in channels)
            raise InputError(f"{channel!r} picks several channels. Name one of them: {names}.")
        return channels[0], select_standards([standard], self.radio, channels)[0]


Workbench = Bench


def open_bench(bench: str | Path, radio: str | Path | None = None, *, seed: int = 0) -> Bench:
    """A bench as `--fm-bench` names it. Use it in a `with` block, which leaves it safe."""
    return Bench(bench, radio, seed)


def _resolve(name: str) -> tuple[Path, str | None, bool]:
    """The bench file, any unit named with it, and whether the file is a shipped one."""
    if (parts := split_simulated(name)) is None:
        return Path(name), None, False
    (unit, bench), benches = parts, config_names("benches")
    if bench.lower().endswith(".toml"):
        return Path(bench), unit or None, False
    if bench and bench not in benches:
        raise InputError(f"{bench!r} is no simulated bench. {suggest(bench, benches)}")
    return config_file("benches", bench or _DEFAULT_SIMULATED_BENCH), unit or None, True
