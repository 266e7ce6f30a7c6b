"""How a simulated bench takes the place of hardware that is not reached through VISA."""

from dataclasses import dataclass

from pytest_fmradio.instruments.driver import Context
from pytest_fmradio.instruments.port import Framing, Port
from pytest_fmradio.instruments.streams.sound_stream import SoundStream


@dataclass
class StandIn(Port):
    """What such a driver gets for a port. It carries no messages."""

    address: str | None = None
    """Of a loopback server, to use instead of the bench file's address or program."""
    stream: SoundStream | None = None

    def open(self) -> None:
        raise OSError("it takes no commands")

    def write(self, message: str) -> None:
        self.open()

    def read(self, timeout_s: float) -> str:
        raise TimeoutError

    def clear(self) -> None:
        pass

    def close(self) -> None:
        pass


def stand_in(context: Context) -> StandIn:
    """Empty on a real bench."""
    port = context.port(Framing())
    return port if isinstance(port, StandIn) else StandIn()
