"""Who may reach the page. It can key a transmitter."""

import hmac
import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass

from pytest_fmradio.errors import InputError

TOKEN_VARIABLE = "FMRADIO_STATION_TOKEN"

_LOOPBACK_NAMES = ("127.0.0.1", "localhost", "[::1]")


@dataclass(frozen=True)
class Access:
    host: str
    """As a URL has it."""
    port: int
    token: str | None

    @property
    def url(self) -> str:
        return f"http://{self.host}:{self.port}/"

    def refusal(self, method: str, path: str, headers: Mapping[str, str]) -> tuple[int, str] | None:
        """The status and the reason, unless the request may go on."""
        names = {self.host, *(_LOOPBACK_NAMES if _is_loopback(self.host) else ())}
        hosts = {f"{name}:{self.port}" for name in names} | (names if self.port == 80 else set())
        # Another site can point a name of its own at this address, but cannot forge this header.
        if (host := headers.get("host", "").lower()) not in hosts:
            return 403, f"This station answers only at {self.url}"
        origin = headers.get("origin")
        if origin != f"http://{host}" and (origin is not None or method not in ("GET", "HEAD")):
            return 403, "Only the station's own page may do this."
        if self.token and path.startswith("/api/"):
            given = headers.get("authorization", "").encode(errors="replace")
            if not hmac.compare_digest(given, f"Bearer {self.token}".encode()):
                return 401, "This station needs its token. Add #token=... to the page's address."
        return None


def access_for(listen: str, token: str | None, where: str) -> Access:
    """Nothing is looked up: any name but localhost counts as open to others."""
    found = re.fullmatch(r"(\[[0-9a-f:]+\]|[a-z0-9.-]+):([0-9]{1,5})", listen.strip().lower())
    if not found or int(found[2]) > 65535:
        raise InputError(f"{where}: {listen!r} is not HOST:PORT. Write it like 127.0.0.1:8750.")
    host = found[1]
    if re.fullmatch(r"[\[\]0.:]+", host):
        raise InputError(
            f"{where}: {host} means every address, and the page answers to one only. "
            "Give the name or address that the operators' browsers will use."
        )
    if token and not re.fullmatch(r"[A-Za-z0-9._~-]{16,}", token):
        raise InputError(f"{TOKEN_VARIABLE}: must be 16 or more letters, digits, - or _.")
    if not token and not _is_loopback(host):
        raise InputError(
            f"{where}: other computers can reach {host}, and the page can key a transmitter. "
            f"Set the environment variable {TOKEN_VARIABLE} to 16 or more random letters."
        )
    return Access(host, int(found[2]), token or None)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
