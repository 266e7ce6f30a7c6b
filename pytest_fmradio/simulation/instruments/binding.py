"""Binds pyvisa-sim's devices to the physics. No other module touches pyvisa-sim's internals."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.rname import to_canonical_name
from pyvisa_sim import parser
from pyvisa_sim.highlevel import SimVisaLibrary

from pytest_fmradio.instruments.port import Framing
from pytest_fmradio.simulation.configs import config_file

_library_numbers = itertools.count()


class _SilenceError(Exception):
    """The instrument sends no reply."""


class _ShippedLoader(parser.Loader):  # type: ignore[misc]
    """Reads with libyaml, which is far quicker, and without the checks of a user's file."""

    def _load(self, filename: Path, bundled: bool, required_version: int) -> Any:
        yaml = parser.yaml
        return yaml.load(filename.read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))


@cache
def _definition(path: Path) -> tuple[Any, dict[str, Any]]:
    is_shipped = path == config_file("instruments", path.stem)
    loader = (_ShippedLoader if is_shipped else parser.Loader)(path, False)
    return loader, next(iter(loader.data["devices"].values()))


class Panel:
    """One pyvisa-sim device. Its YAML file has the commands, ranges and settings."""

    def __init__(self, path: Path, spend: Callable[[float], None], latency_s: float) -> None:
        loader, definition = _definition(path)
        self._device = parser.get_device(path.stem, definition, loader, {})
        self._device.resource_name = next(iter(loader.data["resources"]))
        self._defaults = {key: p.get_value() for key, p in self._device._properties.items()}
        self._actions: dict[str, Callable[[], object]] = {}
        self.spend, self._latency_s = spend, latency_s
        self.replies: deque[str] = deque()
        self.split: Callable[[str], Iterable[str]] = lambda message: [message]
        """Turns a message into the commands of the YAML file."""
        self.changed: Callable[[], None] = lambda: None
        """Called after every command that has no `?` in it."""
        self.cleared: Callable[[], None] = lambda: None
        self.holds_bus: Callable[[str], float] = lambda message: 0.0
        """The seconds that it takes to accept a message."""
        self.framing = Framing()
        """A console echoes and prompts as its driver and the bench file say."""
        self.on("*RST", self.reset)

    def __getitem__(self, name: str) -> Any:
        return self._device._properties[name]._value

    def __setitem__(self, name: str, value: object) -> None:
        self._device._properties[name]._value = value

    def is_on(self, name: str) -> bool:
        return str(self[name]).upper() in ("1", "ON")

    def complete_from(self, path: Path) -> None:
        """Add that file's properties which this one lacks, at their defaults and out of reach."""
        for name, written in _definition(path)[1].get("properties", {}).items():
            if name not in self._defaults:
                self._device.add_property(
                    name, written.get("default", ""), None, None, written.get("specs", {})
                )
                self._defaults[name] = self[name]

    def reset(self) -> None:
        for name, value in self._defaults.items():
            self[name] = value

    def survives_reset(self, *names: str) -> None:
        for name in names:
            del self._defaults[name]

    def compute(self, name: str, value: Callable[[], object]) -> None:
        """Answer a property's query from the physics. None is no reply at all."""

        def get_value() -> object:
            if (computed := value()) is None:
                raise _SilenceError
            return computed

        self._device._properties[name].get_value = get_value

    def reads_back_as_digit(self, *names: str) -> None:
        """A SCPI switch is set as ON or OFF, and reads back as 1 or 0."""
        for name in names:
            self.compute(name, lambda name=name: int(self.is_on(name)))  # type: ignore[misc]

    def on(self, command: str, action: Callable[[], object]) -> None:
        """Act on a command that the YAML file lists as a dialogue."""
        self._actions[command] = action

    def refuse(self) -> None:
        """Queue the YAML file's command error."""
        self._device.error_response("command_error")

    def receive(self, message: str) -> None:
        self.spend(self._latency_s)
        message, framing = message.strip("\r\n"), self.framing
        if framing.echo:
            self.replies.append(f"{message}\r\n")
        if message or not (framing.echo or framing.prompt):
            self._obey(message)
        if framing.prompt:
            self.replies.append(framing.prompt)

    def _obey(self, message: str) -> None:
        device = self._device
        for command in self.split(message):
            try:
                device.write(command.encode() + device._query_eom)
            except _SilenceError:
                continue
            while device._output_buffers:
                self.replies += device._output_buffers.popleft().decode().splitlines(True)
            if command in self._actions:
                self._actions[command]()
            if "?" not in command:
                self.changed()

    def clear(self) -> None:
        """A device clear."""
        self.replies.clear()
        self.cleared()


class _Library(SimVisaLibrary):  # type: ignore[misc]
    """pyvisa-sim's library, with a device clear, and time-outs that pass on the simulated clock."""

    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices: dict[str, Panel] = {}

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        panel, message = self.sessions[session].device, data.decode("latin-1")
        if held_s := panel.holds_bus(message):
            timeout_ms, _ = self.get_attribute(session, pyvisa.constants.VI_ATTR_TMO_VALUE)
            panel.spend(min(held_s, timeout_ms / 1000))
            if held_s > timeout_ms / 1000:
                raise pyvisa.VisaIOError(StatusCode.error_timeout)
        panel.receive(message)
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        panel: Panel = self.sessions[session].device
        if not panel.replies:
            timeout_ms, _ = self.get_attribute(session, pyvisa.constants.VI_ATTR_TMO_VALUE)
            panel.spend(timeout_ms / 1000)
            raise pyvisa.VisaIOError(StatusCode.error_timeout)
        return panel.replies.popleft().encode("latin-1"), StatusCode.success

    def clear(self, session: int) -> StatusCode:
        self.sessions[session].device.clear()
        return StatusCode.success

    def close(self, session: int) -> Any:
        # What a socket had yet to deliver is lost with it.
        if isinstance(panel := getattr(self.sessions.get(session), "device", None), Panel):
            panel.replies.clear()
        return super().close(session)


def resource_manager(panels: Mapping[str, Panel]) -> pyvisa.ResourceManager:
    """A VISA library of its own with these devices, by address."""
    library = _Library(f"fmradio-{next(_library_numbers)}")
    # PyVISA caches libraries by path, which would keep every simulation alive.
    del _Library._registry[_Library, library.library_path]
    library.devices = {to_canonical_name(address): panel for address, panel in panels.items()}
    return pyvisa.ResourceManager(library)
