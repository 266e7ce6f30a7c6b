"""The transmitter's key: the only code that keys or unkeys the radio."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

from pytest_fmradio.bench.safety.guardian import Guardian
from pytest_fmradio.bench.safety.interlock import Interlock
from pytest_fmradio.bench.safety.safe_state import attempt
from pytest_fmradio.errors import BenchError, InputError, SafetyError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.driver import Clock, RadioDriver

_UNKEY_TRIES = 3
_UNKEY_LIMIT_S = 8.0
# The guardian leaves the first move to this process, which can also fail the test.
_GUARDIAN_GRACE_S = 1.0


class Key:
    """Three things end a key-down that goes on too long: `check`, a timer, and the guardian."""

    def __init__(
        self,
        radio: RadioDriver,
        interlock: Interlock,
        clock: Clock,
        guarded: bool,
        prepare: Callable[[], None],
        still_on_air: Callable[[], str | None],
    ) -> None:
        """`prepare` comes before a keying that is asked of the driver itself.

        `still_on_air` gives any evidence, other than the radio's word, that it is transmitting.
        """
        self._radio, self._interlock, self._clock = radio, interlock, clock
        self._prepare, self._still_on_air = prepare, still_on_air
        self._ours = threading.local()
        self._unwitnessed = False
        self._drivers_own = radio.set_ptt
        setattr(radio, "set_ptt", self._asked_of_the_driver)  # noqa: B010
        self._unkeying = radio.unkeying() if guarded else None
        self._guardian: Guardian | None = None
        self._timer: threading.Timer | None = None
        self._since = 0.0
        self._overrun = False
        self.down = False
        """True from just before keying until the radio has confirmed that it is unkeyed."""
        self.held: Channel | None = None
        """The channel, inside `radio.keyed()`, even after the safe state has unkeyed."""
        self.recordings: dict[str, Callable[[str, float, float], None]] = {}
        """By role, each recording under way. It is told when a PTT command began and ended."""
        self.signalling: dict[str, bool] = {}
        """Whether a tone, and a code, is set. Either keeps the carrier on after the unkeying."""

    def press(self) -> None:
        cap_s = self._interlock.caps.key_down
        if self._unkeying is not None:
            try:
                self._guardian = self._guardian or Guardian(asdict(self._unkeying))
                self._guardian.keyed(cap_s + _GUARDIAN_GRACE_S)
            except OSError as error:
                self._guardian = None
                raise SafetyError(
                    f"Refusing to key without the guardian process: {error}"
                ) from None
        self._since, self._overrun = self._clock.now(), False
        self._timer = threading.Timer(cap_s, self._time_out)
        self._timer.daemon = True
        self.down = self._unwitnessed = True
        self._timer.start()
        with self._noting("key"):
            self._send(True)

    def release(self, *, urgent: bool = False, witnessed: bool = True) -> None:
        """Unkey, or raise. Only an operator is waited for, and not when it is urgent."""
        failure = None
        with self._noting("unkey"):
            if not self._radio.manual_ptt:
                failure = attempt(lambda: self._send(False), _UNKEY_LIMIT_S, _UNKEY_TRIES)
            elif not urgent:
                self._send(False)
            elif self.down:
                self._radio.unkey_unattended()
                witnessed = False
        self._conclude(failure, witnessed)

    @contextmanager
    def _noting(self, event: str) -> Iterator[None]:
        """A served clock that has failed must not hold up an unkeying."""
        notes, began_s = list(self.recordings.values()) * self.down, None
        with suppress(BenchError):
            began_s = self._clock.now() if notes else None
        yield
        if began_s is not None:
            with suppress(BenchError):
                ended_s = self._clock.now()
                for note in notes:
                    note(event, began_s, ended_s)

    def _conclude(self, failure: str | None, witnessed: bool) -> None:
        if witnessed and self._unwitnessed and not failure:
            failure = self._still_on_air()
            self._unwitnessed = failure is not None
        if failure:
            self.down |= self._unwitnessed
            message = f"THE RADIO MAY STILL BE KEYED. Unkey it or cut its power now. {failure}"
            self._radio.context.tell(message)
            raise SafetyError(message)
        self.down = False
        if self._timer is not None:
            self._timer.cancel()
        if self._guardian is not None:
            self._guardian.unkeyed()

    def check(self, further_s: float = 0.0) -> None:
        """Raise if the key is down for longer than the cap, or will be."""
        if self._overrun:
            self._overrun = False
            self._interlock.check_key_down(self._interlock.caps.key_down * 1.01 + further_s)
        if self.down:
            self._interlock.check_key_down(self._clock.now() - self._since + further_s)

    def check_held(self) -> None:
        """Raise if the code believes that the radio is transmitting, and it is not."""
        if self.held and not self.down:
            raise InputError(
                "A fixture still holds `radio.keyed()`, but the radio is unkeyed after each test. "
                "Key in the test, or in a fixture of function scope."
            )

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self._guardian is not None:
            self._guardian.close()

    def _time_out(self) -> None:
        self._overrun = True
        # The meters are the test's, which may be in the middle of a reading.
        attempt(lambda: self.release(urgent=True, witnessed=False), _UNKEY_LIMIT_S)

    def _send(self, keyed: bool) -> None:
        self._ours.now = True
        try:
            self._radio.set_ptt(keyed)
        finally:
            self._ours.now = False

    def _asked_of_the_driver(self, keyed: bool) -> None:
        """Replaces the driver's `set_ptt`, so that every way to the PTT passes the guards."""
        if getattr(self._ours, "now", False) or keyed == self.down:
            self._drivers_own(keyed)
        elif keyed:
            self._prepare()
            self.press()
        else:
            try:
                self._drivers_own(False)
            except Exception:
                self.release()
            else:
                self._conclude(None, witnessed=True)
            self.check()
