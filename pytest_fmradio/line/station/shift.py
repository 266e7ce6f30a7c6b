"""What the fixtures of a station share: its settings, its operator and its count of units."""

import getpass
import itertools
import platform
import secrets
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from pytest_fmradio.errors import InputError
from pytest_fmradio.line.digest import serial_key
from pytest_fmradio.line.golden import Golden
from pytest_fmradio.line.history import Taken
from pytest_fmradio.line.station.people import engineer_named
from pytest_fmradio.line.station.serials import Serials
from pytest_fmradio.line.station.settings import Settings
from pytest_fmradio.results.record import Verdict
from pytest_fmradio.results.store import why_unwritable
from pytest_fmradio.results.views.certificate import read_logo


class Shift:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.serials = settings, Serials(settings)
        self.name = platform.node() if settings.station is None else settings.station
        self.golden = _golden(settings)
        self.operator: str | None = None
        self._needs_operator = settings.file is not None
        if settings.operator is not None and settings.operators:
            self.sign_in(settings.operator)
        elif settings.operator is not None or not settings.file:
            self.operator = _login() if settings.operator is None else settings.operator
        if settings.records and (problem := why_unwritable(settings.records)):
            raise InputError(f"{settings.records}: {problem}. Choose another --records.")
        if settings.logo:
            read_logo(settings.logo)
        self.first_seed = secrets.randbelow(2**31) if settings.seed is None else settings.seed
        self.seeds = itertools.count(self.first_seed)
        self._lock = threading.Lock()
        self._under_test: dict[str, str] = {}
        self._attempts: Counter[str] = Counter()
        self._latest: dict[str, Verdict] = {}

    @property
    def unattended(self) -> bool:
        """Whether someone must sign in before the next scan."""
        return self._needs_operator and not self.operator

    def sign_in(self, name: str) -> None:
        """An attempt under way keeps the operator who started it."""
        listed = {known.casefold(): known for known in self.settings.operators}
        if not listed:
            self.operator = self.serials.words(name, "your name")
        elif known := listed.get(name.strip().casefold()):
            self.operator = known
        else:
            raise InputError(f"{name[:40]!r} is not one of this station's operators.")

    def sign_out(self) -> None:
        self.operator, self._needs_operator = None, True

    def override(self, serial: str, engineer: str, code: str, reason: str) -> str:
        """An engineer's leave to break a retest rule, as the record will hold it."""
        name = self.serials.words(engineer, "the engineer's name", serial)
        name = engineer_named(name, code, self.settings.engineers)
        return f"{name}: {self.serials.words(reason, 'the reason', serial)}"

    def is_golden(self, serial: str) -> bool:
        return self.golden is not None and serial_key(serial) == serial_key(self.golden.serial)

    @contextmanager
    def holding(self, serial: str, holder: str) -> Iterator[None]:
        """No two fixtures of this station take one serial, even with the database down."""
        with self._lock:
            if (other := self._under_test.get(serial_key(serial))) is not None:
                raise Taken(other)
            self._under_test[serial_key(serial)] = holder
        try:
            yield
        finally:
            with self._lock:
                del self._under_test[serial_key(serial)]

    def begin(self, serial: str) -> int:
        """The number of this attempt within the shift."""
        self._attempts[serial_key(serial)] += 1
        self.enter(serial, "aborted")
        return self._attempts[serial_key(serial)]

    def enter(self, serial: str, verdict: Verdict) -> None:
        if not self.is_golden(serial):
            with self._lock:
                self._latest[serial_key(serial)] = verdict

    @property
    def all_passed(self) -> bool:
        return set(self._latest.values()) <= {"pass"}

    @property
    def tally(self) -> str:
        with self._lock:
            verdicts = Counter(v for key, v in self._latest.items() if key not in self._under_test)
        passed, failed = verdicts["pass"], verdicts["fail"]
        rest = verdicts.total() - passed - failed
        return f"{passed} passed, {failed} failed, {rest} with no result"


def _login() -> str | None:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return None


def _golden(settings: Settings) -> Golden | None:
    if settings.golden is None:
        for key in ("golden_tolerance", "golden_interval"):
            if getattr(settings, key):
                raise InputError(f"{settings.where(key)} needs a golden unit. Add --golden RECORD.")
        return None
    golden = Golden(settings.golden, settings.golden_tolerance)
    if golden.record.simulated != settings.simulated:
        kinds = ("real", "SIMULATED")
        raise InputError(
            f"{golden.path}: is of a {kinds[golden.record.simulated]} bench, and this station is "
            f"{kinds[settings.simulated]}. Measure the golden unit on this kind of bench."
        )
    return golden
