"""How the guardian process can unkey a radio."""

from dataclasses import dataclass

from pytest_fmradio.instruments.port import Framing


@dataclass(frozen=True)
class Unkeying:
    """How another process can unkey the radio: by text, by a serial line, or by a program."""

    tcp: tuple[str, int, str] | None = None
    serial: tuple[str, bool, bool] | None = None
    """The port, and the RTS and DTR states that mean receive."""
    command: tuple[str, ...] | None = None
    proof: tuple[tuple[str, str], ...] = ()
    """Queries to send after text, each with a pattern that its one-line reply must match."""
    console: tuple[str | tuple[str, int], Framing, tuple[str, ...]] | None = None
    """A serial device or a host and port, and the commands for it. `link.unkeying` makes this."""
