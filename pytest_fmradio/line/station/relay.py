"""A run's way to its station: events go out through a file, and answers come in on a pipe."""

import json
import queue
import threading
from pathlib import Path

from pytest_fmradio.bench.safety.interrupts import interrupt_main_thread
from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.prompts import Prompt

# Windows delivers no signal to a thread that waits with no timeout.
_WAKE_S = 0.2


class Relay:
    """A console whose operator is at the station's page."""

    def __init__(self, events: Path, descriptor: int) -> None:
        self._events = events.open("ab", buffering=0)
        self._answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._asked, self._closed = 0, False
        threading.Thread(target=self._listen, args=(descriptor,), daemon=True).start()

    def send(self, **event: object) -> None:
        try:
            self._events.write(json.dumps(event).encode() + b"\n")
        except OSError:
            return  # The safe state must be reached whether or not anyone hears of it.

    def tell(self, message: str) -> None:
        self.send(told=message)

    def waiting(self, message: str) -> None:
        self.send(waiting=message)

    def ask(self, instruction: str) -> str:
        prompt = Prompt.of(instruction)
        self._asked += 1
        self.send(ask=prompt, prompt=self._asked, typed=prompt.typed)
        try:
            while not self._closed:
                try:
                    number, text = json.loads(self._answers.get(timeout=_WAKE_S))
                    if number == self._asked:
                        return str(text)
                except queue.Empty:
                    if prompt.meanwhile and (live := prompt.meanwhile()):
                        self.send(live=live)
        finally:
            self.send(ask=None)
        self.tell(instruction)
        raise BenchError(f"The run was stopped while the operator was asked: {instruction}")

    def _listen(self, descriptor: int) -> None:
        """The end of the input means stop."""
        # Unbuffered, or this thread would hold a lock that Python needs as it exits.
        with open(descriptor, "rb", buffering=0) as answers:
            for line in answers:
                self._answers.put(line)
        interrupt_main_thread()
        self._closed = True
