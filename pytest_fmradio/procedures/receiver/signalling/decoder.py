"""Trials of a decoder, on a strong signal with normal modulation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pytest_fmradio.bench.waiting import looks
from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import LimitError
from pytest_fmradio.procedures.receiver.muting import (
    CLOSING_PATIENCE_S,
    LONG_PATIENCE_S,
    OPEN_WITHIN_DB,
)
from pytest_fmradio.procedures.receiver.timing import VOLUME_PERCENT
from pytest_fmradio.procedures.steps import ReceiverSteps

_SHUT_DB = 20.0
_PATIENCE_S = 2.0


class Loop(NamedTuple):
    """A deviation waveform that can be played in a loop with no step at the join."""

    hz: Real
    rate_hz: float


class Decoder:
    """The caller tells the radio what to require, and tries signals on it."""

    def __init__(self, rx: ReceiverSteps) -> None:
        self._rx = rx
        rx.set_volume(VOLUME_PERCENT)
        rx.strong_signal()
        self.open_db = rx.level_db()
        self._patience_s = max(_PATIENCE_S, rx.declared.opening_s or 0.0)
        self._is_shut = False

    def opens(self, signal: Loop, *, patiently: bool = False) -> bool:
        """Whether a right signal opens the shut receiver.

        A patient trial also shows how long the other trials need.
        """
        self._apply(signal)
        for gone_s in looks(self._rx.bench, LONG_PATIENCE_S if patiently else self._patience_s):
            if self._is_open():
                if patiently:
                    self._patience_s = max(self._patience_s, 1.5 * gone_s)
                return True
        return False

    def lets_in(self, signal: Loop | None) -> bool:
        """Whether a wrong signal opens the shut receiver.

        That is rare, so it is read only twice.
        """
        self._apply(signal)
        for _ in range(2):
            self._rx.bench.wait(self._patience_s / 2)
            if self._is_open():
                return True
        return False

    def _apply(self, signal: Loop | None) -> None:
        rx = self._rx
        if not self._is_shut:
            self._shut()
        if signal is None:
            rx.job.modulation_source.off()
        else:
            rx.job.modulation_source.play(*signal)
        rx.strong_signal()

    def _is_open(self) -> bool:
        self._is_shut = self._rx.level_db() < self.open_db - OPEN_WITHIN_DB
        return not self._is_shut

    def _shut(self) -> None:
        rx = self._rx
        rx.wanted.off()
        shut_db = self.open_db - _SHUT_DB
        if not any(rx.level_db() < shut_db for _ in looks(rx.bench, CLOSING_PATIENCE_S)):
            raise LimitError(
                f"On {rx.channel.name} the decoder does not mute the receiver after "
                f"{CLOSING_PATIENCE_S:g} s with no signal."
            )


@contextmanager
def decoding(rx: ReceiverSteps, title: str) -> Iterator[Decoder]:
    """A step of trials, after which the generator and the radio are as they were."""
    decoder = Decoder(rx)
    with rx.step(title), modulated(rx):
        yield decoder
    rx.radio.set_ctcss()
    rx.radio.set_dcs()


@contextmanager
def modulated(rx: ReceiverSteps) -> Iterator[None]:
    """No later test may find a code still on the generator."""
    try:
        yield
    finally:
        rx.job.modulation_source.off()
        rx.wanted.off()
