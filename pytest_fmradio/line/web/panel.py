"""One fixture as the page shows it. All state is here, so a browser holds none."""

import secrets
import threading
import traceback
from pathlib import Path
from typing import Any

from pytest_fmradio.errors import FmRadioError, InputError
from pytest_fmradio.line.station.fixture import Fixture, Scan
from pytest_fmradio.line.station.shift import Shift
from pytest_fmradio.line.station.signs import Sign

_MOST_MESSAGES = 5


class Panel:
    """A request must quote the `turn` that its sender saw, and each turn is good for one request.

    So a request that is sent again, or comes from a tab that is behind, does nothing.
    """

    def __init__(self, shift: Shift, fixture: Fixture, banner: list[str]) -> None:
        self._shift, self._fixture, self._banner = shift, fixture, banner
        self._lock = threading.RLock()
        self._thread: threading.Thread | None = None
        self._prompt: dict[str, Any] | None = None
        self._closed = False
        self._clear("")

    def view(self) -> dict[str, Any]:
        with self._lock:
            sign, fixture = self._sign, self._fixture
            shown = ("word", "detail", "reasons", "cautions", "needs")
            return {
                "name": fixture.name,
                "banner": self._banner,
                "turn": self._turn,
                "serial": self._serial,
                "interrupted": None if self._serial else fixture.interrupted,
                "wanted": fixture.wanted,
                "busy": self._thread is not None,
                "stopping": self._stopping,
                "progress": self._progress,
                "prompt": self._prompt and self._prompt["ask"],
                "typed": bool(self._prompt and self._prompt["typed"]),
                "live": self._prompt and self._prompt.get("live"),
                "messages": self._messages[-_MOST_MESSAGES:],
                "sign": sign and {key: getattr(sign, key) for key in shown},
                "page": bool(sign and sign.page),
            }

    def page(self, turn: str) -> Path | None:
        with self._lock:
            return self._sign.page if self._sign and turn == self._turn else None

    def scan(self, turn: str, serial: str) -> None:
        with self._lock:
            if self._thread:
                raise InputError("That scan was ignored: a unit is still under test here.")
            self._require(turn)
            self._start(Scan(serial))

    def repair(self, turn: str, note: str) -> None:
        with self._lock:
            self._require(turn, bool(self._sign and self._sign.needs == "repair"))
            note = self._shift.serials.words(note, "a repair note", self._serial)
            self._start(Scan(self._serial, repair=note))

    def override(self, turn: str, engineer: str, code: str, reason: str) -> None:
        with self._lock:
            self._require(turn, bool(self._sign and self._sign.needs))
            override = self._shift.override(self._serial, engineer, code, reason)
            self._start(Scan(self._serial, override=override))

    def answer(self, turn: str, text: str) -> None:
        with self._lock:
            self._require(turn, self._prompt is not None)
            assert self._prompt
            self._fixture.runs.answer(self._prompt["prompt"], text)
            self._prompt, self._turn = None, secrets.token_hex(16)

    def stop(self) -> None:
        """Needs no turn: any tab may stop a test, however far behind it is."""
        with self._lock:
            if self._thread:
                self._stopping = True
                self._fixture.runs.stop()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.stop()

    def wait(self) -> None:
        if thread := self._thread:
            thread.join()

    def _require(self, turn: str, fitting: bool = True) -> None:
        if self._closed or turn != self._turn or not fitting:
            raise InputError("The page was out of date, so nothing was done. Look again.")

    def _clear(self, serial: str) -> None:
        self._serial, self._turn, self._stopping = serial, secrets.token_hex(16), False
        self._sign: Sign | None = None
        self._prompt = None
        self._progress: dict[str, Any] | None = None
        self._messages: list[str] = []

    def _start(self, scan: Scan) -> None:
        self._clear(scan.serial)
        self._fixture.runs.reset()
        self._thread = threading.Thread(target=self._take, args=(scan,))
        self._thread.start()

    def _take(self, scan: Scan) -> None:
        try:
            sign = self._fixture.take(scan, self._watch)
        except Exception as error:
            if not isinstance(error, FmRadioError | OSError):
                traceback.print_exc()
            sign = Sign("STOP", "the station has a fault. Call an engineer.", [str(error)])
        if fatal := self._fixture.fatal:
            sign = Sign("STOP", "the station can test nothing. Call an engineer.", [fatal])
        with self._lock:
            self._sign, self._turn = sign, secrets.token_hex(16)
            self._thread = self._prompt = self._progress = None

    def _watch(self, event: dict[str, Any]) -> None:
        with self._lock:
            if "test" in event:
                self._progress = event
            elif "ask" in event:
                self._prompt, self._turn = event if event["ask"] else None, secrets.token_hex(16)
            elif "live" in event and self._prompt:
                self._prompt = self._prompt | event
            elif "waiting" in event and self._progress:
                self._progress = self._progress | event
            elif "told" in event and event["told"] not in self._messages[-1:]:
                self._messages.append(event["told"])
