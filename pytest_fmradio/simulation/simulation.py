"""A simulated bench: a world, and a pyvisa-sim device for each instrument of a bench file."""

import importlib
from contextlib import ExitStack
from pathlib import Path

from pytest_fmradio.bench.connections import PortFactory
from pytest_fmradio.bench.file.paths import Paths
from pytest_fmradio.bench.file.resolved import BenchFile, Instrument
from pytest_fmradio.errors import BenchError, InputError, suggest
from pytest_fmradio.inputs.tables import validate
from pytest_fmradio.instruments.driver import Clock, LinkedDriver
from pytest_fmradio.instruments.drivers.sdr import Sdr
from pytest_fmradio.instruments.drivers.sound_card import SoundCard, SoundCardOptions
from pytest_fmradio.instruments.port import Framing, Port, VisaPort, address_problem, visa_address
from pytest_fmradio.instruments.streams.stand_in import StandIn
from pytest_fmradio.simulation import models
from pytest_fmradio.simulation.configs import config_file, config_names
from pytest_fmradio.simulation.flaws import Flaws, SimulationTable
from pytest_fmradio.simulation.hands import Hands
from pytest_fmradio.simulation.instruments.binding import Panel, resource_manager
from pytest_fmradio.simulation.instruments.box import Box
from pytest_fmradio.simulation.instruments.dongle import Dongle
from pytest_fmradio.simulation.instruments.sound import Converters, SimulatedStream
from pytest_fmradio.simulation.unit import find_unit, load_unit
from pytest_fmradio.simulation.world import World


class _Port(VisaPort):
    def write(self, message: str) -> None:
        """What goes wrong in the simulated radio is no fault of the instrument that reads it."""
        try:
            super().write(message)
        except OSError as error:
            if isinstance(error.__cause__, BenchError):
                raise error.__cause__ from None
            raise


def _simulated_address(address: str, number: int) -> str:
    """pyvisa-sim knows a serial port only by a number."""
    address = visa_address(address)
    return f"ASRL{number}::INSTR" if address.upper().startswith("ASRL") else address


class Simulation:
    def __init__(
        self, layout: BenchFile, unit: str | None, seed: int, radio: Path | None = None
    ) -> None:
        self.layout = layout
        table = validate(SimulationTable, layout.tables.simulation, layout.path, "simulation")
        for name in table.instruments.keys() - layout.instruments.keys():
            raise InputError(
                f"{layout.path}: simulation.instruments.{name}: there is no such instrument. "
                f"{suggest(name, layout.instruments)}"
            )
        for name, instrument in layout.instruments.items():
            if instrument.driver.needs_address and not issubclass(
                instrument.driver, LinkedDriver | SoundCard
            ):
                raise InputError(
                    f"{layout.path}: instruments.{name}: {instrument.table.driver} would reach "
                    'real hardware, and the bench is simulated. Use "hamlib", or visa = "@py".'
                )
        self.unit = load_unit(
            find_unit(unit, Path()) if unit else find_unit(table.unit, layout.path), radio
        )
        paths = Paths(layout.tables, layout.path, self.unit.radio.antenna_ohms, set(layout.roles))
        self.world = World(self.unit, table, paths, seed)
        self.boxes: list[Box] = []
        self.panels = {
            name: self._panel(instrument, table.instruments.get(name) or Flaws())
            for name, instrument in layout.instruments.items()
            if issubclass(instrument.driver, LinkedDriver)
        }
        self._flaws = table.instruments
        self.cards = {
            name: self._card(instrument, table.instruments.get(name) or Flaws())
            for name, instrument in layout.instruments.items()
            if issubclass(instrument.driver, SoundCard)
        }
        by_hand = {
            name: Box(self.world, it.table.roles, self._flaws.get(name) or Flaws(), self.boxes)
            for name, it in layout.instruments.items()
            if it.driver.manual
        }
        shared = (
            panel
            for name, panel in self.panels.items()
            if by_hand or hasattr(layout.instruments[name].options, "by_hand")
        )
        self.hands = Hands(self.world, by_hand, shared)

    def connect(self, stack: ExitStack) -> tuple[PortFactory, Clock]:
        """Ports and a clock for `Bench`."""
        self.world.radio.switch_on(stack)
        addresses = {
            name: _simulated_address(instrument.table.address, number)
            for number, (name, instrument) in enumerate(self.layout.instruments.items())
        }
        manager = resource_manager({addresses[name]: panel for name, panel in self.panels.items()})
        stack.callback(manager.close)
        dongles = self.serve_dongles(stack)

        def port(instrument: Instrument, framing: Framing) -> Port:
            if instrument.name in dongles:
                return StandIn(address=dongles[instrument.name])
            if instrument.name in self.cards:
                return StandIn(stream=SimulatedStream(self.cards[instrument.name].answer))
            return _Port(manager, addresses[instrument.name], framing)

        return port, self.hands

    def serve_dongles(self, stack: ExitStack) -> dict[str, str]:
        """Start a loopback rtl_tcp server for each SDR, and return their addresses."""
        addresses = {}
        for name, instrument in self.layout.instruments.items():
            if issubclass(instrument.driver, Sdr):
                # It has one input, so any of its roles gives the path to it.
                role = next(iter(instrument.table.roles), "deviation_meter")
                dongle = Dongle(self.world, role, self._flaws.get(name) or Flaws())
                addresses[name] = stack.enter_context(dongle).address
        return addresses

    def _card(self, instrument: Instrument, flaws: Flaws) -> Converters:
        if "demod_voltmeter" in instrument.table.roles:
            raise InputError(
                f"{self.layout.path}: instruments.{instrument.name}.roles: a sound card cannot be "
                "simulated as the demod_voltmeter. Remove that role."
            )
        assert isinstance(instrument.options, SoundCardOptions)
        return Converters(Box(self.world, instrument.table.roles, flaws, []), instrument.options)

    def _panel(self, instrument: Instrument, flaws: Flaws) -> Panel:
        model, known = flaws.model or instrument.table.driver.lower(), config_names("instruments")
        key = f"{self.layout.path}: simulation.instruments.{instrument.name}.model"
        if model not in known:
            raise InputError(f"{key}: {model!r} cannot be simulated. {suggest(model, known)}")
        if problem := address_problem(instrument.table.address):
            raise InputError(
                f"{self.layout.path}: instruments.{instrument.name}.address: {problem}."
            )
        box = Box(self.world, instrument.table.roles, flaws, self.boxes)
        attach = importlib.import_module(f"{models.__name__}.{model.replace('-', '_')}").attach
        shipped = config_file("instruments", model)
        try:
            panel = Panel(flaws.commands or shipped, self.world.sleep, flaws.latency)
        except Exception as error:  # pyvisa-sim raises anything, with a traceback for a message.
            cause = str(error).strip("'\"").replace("\\n", "\n").strip().splitlines()[-1]
            raise InputError(
                f"{flaws.commands}: not a pyvisa-sim file: {cause}. Start from {shipped}."
            ) from None
        panel.complete_from(shipped)
        panel.framing = instrument.line.applied_to(getattr(instrument.driver, "framing", Framing()))
        attach(panel, box)
        return panel
