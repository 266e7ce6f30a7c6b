"""One lock for each instrument address, across processes. VISA's own locks cannot be relied on."""

import hashlib
import os
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pyvisa import rname

from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.port import visa_address


def shared_file(address: str, adapter: str | None, suffix: str) -> Path:
    """A file that every run on this computer finds from the instrument's address."""
    address = visa_address(os.path.realpath(address) if address.startswith("/") else address)
    with suppress(Exception):
        address = rname.to_canonical_name(address)
    key = f"{adapter or ''} {address}".lower().replace("localhost", "127.0.0.1")
    # Windows gives each user a temporary folder, but the instruments are the machine's.
    folder = Path(os.environ.get("PUBLIC") or ("/tmp" if os.name == "posix" else ""))
    if not folder.is_absolute() or not folder.is_dir():
        folder = Path(tempfile.gettempdir())
    return folder / f"fmradio-{hashlib.sha256(key.encode()).hexdigest()[:20]}{suffix}"


def lock_address(stack: ExitStack, name: str, address: str, adapter: str | None) -> None:
    """Hold the address until `stack` closes. The system frees it if the process dies."""
    path = shared_file(address, adapter, ".lock")
    try:
        stack.enter_context(FileLock(path, timeout=0, mode=0o666, thread_local=False))
    except Timeout:
        raise BenchError(
            f"{name}: {address} is in use by another run. Wait for it to end, or stop it."
        ) from None
    except OSError as error:
        raise BenchError(f"{name}: cannot lock {path}: {error.strerror}. Remove it.") from None
