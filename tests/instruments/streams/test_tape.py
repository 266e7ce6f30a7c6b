"""Timed captures of live streams."""

import sys
import types

import numpy as np
import pytest

from pytest_fmradio.dsp.iq import SampleFormat
from pytest_fmradio.instruments.streams import tape as module
from pytest_fmradio.instruments.streams.iq_sources import CaptureProgram, Tuning
from pytest_fmradio.instruments.streams.sound_stream import PortAudioStream
from pytest_fmradio.instruments.streams.tape import Tape

NUMBERS = np.arange(5000, dtype="<u2")


def taped(monkeypatch, late_s=lambda block: 0.0, lost=()):
    """A stream of 1000 samples a second, in blocks of 100, of which 0.25 to 0.75 s is wanted."""
    clock = types.SimpleNamespace(monotonic=lambda: now_s)
    monkeypatch.setattr(module, "time", clock)
    tape = Tape(1000, 2, 500, 0.01)
    for block in range(40):
        if block == 2:
            now_s = 0.25
            tape.start()
        now_s = (block + 1) / 10 + late_s(block)
        if block not in lost:
            tape.add(NUMBERS[100 * block : 100 * block + 100].tobytes())
    data, latency_s = tape.finish()
    return np.frombuffer(data, "<u2"), latency_s


def test_the_stretch_starts_when_it_was_asked_for_whatever_the_blocks(monkeypatch):
    samples, latency_s = taped(monkeypatch, lambda block: 0.06 * (block % 3 > 0))
    assert list(samples) == list(range(250, 750))
    assert latency_s == pytest.approx(module.LATENCY_S)


def test_a_stream_that_is_late_before_the_start_widens_the_uncertainty(monkeypatch):
    samples, latency_s = taped(monkeypatch, lambda block: 0.03 * (block < 2))
    assert (samples[0], latency_s) == (250, pytest.approx(module.LATENCY_S + 0.03))


def test_a_lost_block_is_an_error(monkeypatch):
    with pytest.raises(OSError, match="were lost"):
        taped(monkeypatch, lost=[4])


def test_a_program_is_taped_as_it_writes_and_one_that_ends_is_an_error():
    script = (
        "import sys, time\nbegan = time.monotonic()\nfor n in range({samples} // 20):\n"
        "    time.sleep(max(began + (n + 1) / 50 - time.monotonic(), 0))\n"
        "    sys.stdout.buffer.write(bytes([n] * 40)); sys.stdout.flush()"
    )
    form, tuning = SampleFormat.named("cu8"), Tuning(146_000_000, 1000, 8.7)
    held = CaptureProgram([sys.executable, "-c", script], form, 10).hold(tuning, 200)
    held.start()
    data, _ = held.finish()
    assert (len(data), data[-1] - data[0]) in ((400, 9), (400, 10))
    with pytest.raises(OSError, match="ended before"):
        CaptureProgram([sys.executable, "-c", "pass"], form, 10).hold(tuning, 200)


@pytest.mark.parametrize("overflows", [False, True])
def test_a_sound_card_is_taped_on_its_channel_unless_it_overflows(monkeypatch, overflows):
    clock, opened = types.SimpleNamespace(monotonic=lambda: 0.1 * len(opened[0].sent)), []
    monkeypatch.setattr(module, "time", clock)

    class InputStream:
        def __init__(self, callback, **settings):
            self.callback, self.sent, self.closed = callback, [], False
            opened.append(self)

        def start(self, overflow=False):
            self.sent.append(100.0 * len(self.sent) + np.arange(100))
            status = types.SimpleNamespace(input_overflow=overflow, input_underflow=False)
            self.callback(np.stack([0 * self.sent[-1], self.sent[-1]], axis=1), 100, None, status)

        def close(self, ignore_errors):
            self.closed = True

    stream = PortAudioStream(("", ""), 1000, (2, 1), 0.01)
    stream._devices, stream._library = (
        {"input": 0},
        types.SimpleNamespace(
            InputStream=InputStream, query_devices=lambda number: {"max_input_channels": 2}
        ),
    )
    held = stream.hold(150)
    held.start()
    opened[0].start(overflows)
    opened[0].start()
    if overflows:
        with pytest.raises(OSError, match="were lost"):
            held.finish()
    else:
        assert list(np.frombuffer(held.finish()[0], np.float32)) == list(range(100, 250))
    assert opened[0].closed
