"""How the guardian process can unkey a radio."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unkeying:
    """How another process can unkey the radio: text for a TCP port, a serial line, or a program."""

    tcp: tuple[str, int, str] | None = None
    serial: tuple[str, bool, bool] | None = None
    """The port, and the RTS and DTR states that mean receive."""
    command: tuple[str, ...] | None = None
    proof: tuple[tuple[str, str], ...] = ()
    """With `tcp`: queries to send next, each with a pattern that its one-line reply must match."""
