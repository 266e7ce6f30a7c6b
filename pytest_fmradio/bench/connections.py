"""Opening a bench's instruments, and its clock."""

import json
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

import pyvisa

from pytest_fmradio.bench.console import Console
from pytest_fmradio.bench.file.resolved import BenchFile, Instrument
from pytest_fmradio.bench.file.tables import SwitchReadBack
from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.bench.safety.locks import lock_address
from pytest_fmradio.bench.safety.safe_state import attempt
from pytest_fmradio.errors import BenchError, InputError
from pytest_fmradio.instruments import prologix
from pytest_fmradio.instruments.console import ConsolePort, SerialPort
from pytest_fmradio.instruments.driver import Clock, Context, Driver, LinkedDriver
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing, Port, VisaPort, endpoint
from pytest_fmradio.instruments.prompts import Task
from pytest_fmradio.instruments.watch import Watch, needs_watching

PortFactory = Callable[[Instrument, Framing], Port]


def visa_ports(layout: BenchFile, stack: ExitStack) -> PortFactory:
    """Real connections. Every address is locked before the first is opened."""
    adapters: dict[str, prologix.Adapter] = {}
    behind: dict[str, tuple[prologix.Adapter, str]] = {}
    for name, instrument in layout.instruments.items():
        table = instrument.table
        if table.adapter is not None:
            try:
                address, gpib = prologix.locate(table.adapter, table.address)
            except InputError as error:
                raise InputError(f"{layout.path}: instruments.{name}.{error}") from None
            if address.lower() not in adapters:
                # An adapter serves one client, so it is locked with all that is behind it.
                lock_address(stack, name, address, None)
                line = VisaPort(_manager(layout.tables.visa), address, prologix.FRAMING)
                adapters[address.lower()] = stack.enter_context(closing(prologix.Adapter(line)))
            behind[name] = adapters[address.lower()], gpib
        elif table.address:
            lock_address(stack, name, table.address, None)

    def port(instrument: Instrument, framing: Framing) -> Port:
        if instrument.name in behind:
            return prologix.GpibPort(*behind[instrument.name], framing)
        device = endpoint(instrument.table.address)
        # VISA can neither hold the handshake lines off nor clear a port without reopening it.
        needs_own = framing.is_console or not (framing.rts and framing.dtr)
        is_wanted = needs_own or device == instrument.table.address
        if isinstance(device, str) and is_wanted and not layout.tables.visa.endswith("@sim"):
            return SerialPort(device, framing)
        return VisaPort(_manager(layout.tables.visa), instrument.table.address, framing)

    return port


def clock_of(layout: BenchFile, stack: ExitStack) -> Clock:
    if layout.tables.clock is None:
        return RealClock()
    port = VisaPort(_manager(layout.tables.visa), layout.tables.clock, Framing())
    link = Link("the clock of `fmradio serve`", port, 5.0, lambda mark, text: None)
    stack.callback(link.close)
    link.open()
    return ServedClock(link)


def make_driver(
    instrument: Instrument,
    ports: PortFactory,
    clock: Clock,
    journal: Journal,
    console: Console,
    stack: ExitStack,
) -> Driver:
    log, timeout_s = partial(journal.log, instrument.name), instrument.specs.timeout_s
    where = None if instrument.table.adapter else endpoint(instrument.table.address)

    def port(framing: Framing) -> Port:
        framing = instrument.line.applied_to(framing)
        wire = ports(instrument, framing)
        if isinstance(wire, VisaPort | SerialPort):
            wire.timeout_s = timeout_s
            # On a bus such as GPIB nothing comes unasked, and to listen for it is an error.
            if framing.is_console and (where or framing.echo or framing.prompt):
                return ConsolePort(wire, framing, timeout_s, partial(log, "!"))
        return wire

    context = Context(
        name=instrument.name,
        address=instrument.table.address,
        roles=instrument.table.roles,
        specs=instrument.specs,
        options=instrument.options,
        clock=clock,
        port=port,
        log=log,
        ask=console.ask,
        tell=console.tell,
    )
    if needs_watching(instrument.driver):
        driver = stack.enter_context(Watch(context)).make(instrument.driver)
    else:
        driver = instrument.driver(context)
    if isinstance(driver, LinkedDriver):
        driver.link.endpoint = where
        driver.link.framing = instrument.line.applied_to(driver.framing)
    stack.callback(attempt, driver.close, instrument.specs.timeout_s)
    return driver


def confirm(link: Link, check: SwitchReadBack) -> None:
    if (reply := link.query(check.query)).lower() != check.reply.lower():
        raise link.failed(f"answered {check.query!r} with {reply[:60]!r}, not {check.reply!r}.")


def _manager(visa: str) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(visa)
    except Exception as error:
        raise BenchError(
            f'visa: {visa!r} cannot be loaded: {error}. Install it, or use visa = "@py".'
        ) from None


class RealClock:
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0))


class ServedClock:
    """The clock of `fmradio serve`, on which waiting takes no time."""

    def __init__(self, link: Link) -> None:
        self.link = link

    def now(self) -> float:
        return self.link.number("WAIT 0")

    def sleep(self, seconds: float) -> None:
        self.link.number(f"WAIT {max(seconds, 0):.6f}")

    def act(self, task: Task) -> str:
        return str(json.loads(self.link.query(f"ACT {json.dumps(task)}")))
