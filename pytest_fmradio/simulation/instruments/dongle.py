"""An RTL-SDR dongle behind an rtl_tcp server: 8-bit IQ of whatever reaches its input."""

import contextlib
import itertools
import math
import select
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Self

import numpy as np

from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.errors import BenchError
from pytest_fmradio.instruments.streams import rtl_tcp as protocol
from pytest_fmradio.simulation.flaws import Flaws
from pytest_fmradio.simulation.radio.on_air import Transmission
from pytest_fmradio.simulation.radio.reels import Reel
from pytest_fmradio.simulation.signals import (
    NOISE_OFFSET_HZ,
    THERMAL_MW_PER_HZ,
    Emission,
    milliwatts,
)
from pytest_fmradio.simulation.world import World

FULL_SCALE_DBM = -10.0
"""With no gain."""

_R820T = 5
_AT_START = {protocol.FREQUENCY: 100_000_000, protocol.RATE: 2_048_000, protocol.GAIN: 0}
_RATES_HZ = range(225_001, 300_001), range(900_001, 3_200_001)
_DC_SPIKE = 0.02 - 0.012j
_IMAGE = 10 ** (-50 / 20)
_CONVERTER_NOISE = 0.5 / 127.5
_RETUNING_S = 0.03
_LOSS_BEFORE_END_S = 0.05
_BLOCK = 1 << 15
# Phase noise repeats after this many samples.
_NOISE_PERIOD = 1 << 18
_FAINTEST_INDEX = 1e-5
_ROW = 256


class Dongle(socketserver.ThreadingTCPServer):
    """A capture sees the bench as it was when the client tuned, and takes none of its time.

    A timed capture is kept while the bench's clock runs, and is sent when it is asked for.

    As the real server does, it serves one client at a time, and is slow to greet the next.
    """

    daemon_threads = True

    def __init__(self, world: World, role: str, flaws: Flaws) -> None:
        self.world, self.role, self.flaws = world, role, flaws
        self.settings = dict(_AT_START)
        self.lock = threading.Lock()
        self.connections = 0
        self.wait: Callable[[float], None] = world.sleep
        """Passes the time before a later client is greeted."""
        self.losses: Iterator[int] = iter(())
        """How many samples each of the coming captures loses, shortly before its end."""
        self._reel: Reel[Transmission] = Reel(0.0, 0.0)
        self._is_connected = False
        super().__init__(("127.0.0.1", 0), _Connection)

    @property
    def address(self) -> str:
        return f"TCPIP::127.0.0.1::{self.server_address[1]}::SOCKET"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self.shutdown()
        self.server_close()

    def stream(self, commands: Mapping[int, int]) -> Iterator[bytes]:
        """Samples cannot carry an error, so it goes to the wait that ends every capture."""
        try:
            yield from self._samples(commands)
        except BenchError as error:
            self.world.unreported = error
            count = commands.get(protocol.LENGTH)
            yield from [bytes(2 * count)] if count else itertools.repeat(bytes(1 << 16))

    def _samples(self, commands: Mapping[int, int]) -> Iterator[bytes]:
        """The stream.

        As on the real server, its first samples were taken before the commands came.
        """
        before, after = self.settings, {**self.settings, **commands}
        count = after.pop(protocol.LENGTH, math.inf)
        if not any(after[protocol.RATE] in rates for rates in _RATES_HZ):
            after[protocol.RATE] = before[protocol.RATE]
        steps = protocol.R820T_GAINS
        after[protocol.GAIN] = next((s for s in steps if s >= after[protocol.GAIN]), steps[-1])
        timed, self.settings = after.pop(protocol.TIMED, None), after
        rate_hz = after[protocol.RATE] * (1 + self.flaws.reference_error / 1e6)
        if timed == 0 and count < math.inf:
            yield self._timed(int(count), rate_hz)
            return
        if timed:
            self.world.keep_up()
            self._reel = self.world.radio.record_carrier(timed / rate_hz)
            self._is_connected = self.world.route in ("all", "transmit")
        if count == 1:  # It is only being tuned.
            yield bytes([127, 127])
            return
        emission = self.world.arriving(self.role)
        rng = np.random.default_rng(self.world.rng.integers(2**63))
        phase = _Modulation(emission, self.flaws, rate_hz, rng) if emission else None
        old = _Tuner(emission, phase, self.flaws, {**before, protocol.RATE: after[protocol.RATE]})
        new = _Tuner(emission, phase, self.flaws, after)
        retuned, lost = round(_RETUNING_S * rate_hz), next(self.losses, 0)
        gap = count - round(_LOSS_BEFORE_END_S * rate_hz) if lost else math.inf
        start = 0
        while start < count:
            stop = int(min(at for at in (start + _BLOCK, retuned, gap, count) if at > start))
            tuner = old if start < retuned else new
            yield tuner.samples(start + lost * (start >= gap), stop - start, rng)
            start = stop

    def _timed(self, count: int, rate_hz: float) -> bytes:
        world, rng, lost = self.world, self.world.side_rng(), next(self.losses, 0)
        world.keep_up()
        tuner = _Tuner(None, None, self.flaws, self.settings)
        iq = np.zeros(count + lost, np.complex64)
        turns = 0.0
        for first, steady, share, hz in world.radio.carrier_on(self._reel, rate_hz, count + lost):
            offset_hz = steady.frequency_hz - tuner.centre_hz
            if not self._is_connected or abs(offset_hz) > rate_hz / 2:
                continue
            noise_hz = math.sqrt(_noise_density(steady, self.flaws) * rate_hz / 2)
            hz = hz + offset_hz + noise_hz * rng.standard_normal(len(hz), np.float32)
            phase = turns + np.cumsum(hz) / rate_hz
            turns = phase[-1] % 1
            phase = (2 * np.pi * (phase - np.floor(phase))).astype(np.float32)
            power_mw = steady.power_mw * milliwatts(-world.loss_db(self.role, steady.frequency_hz))
            size = share * math.sqrt(power_mw / tuner.full_mw)
            piece = iq[first : first + len(hz)]
            piece.real, piece.imag = size * np.cos(phase), size * np.sin(phase)
        gap = max(count - round(_LOSS_BEFORE_END_S * rate_hz), 0)
        return tuner.converted(np.delete(iq, slice(gap, gap + lost)), rng)


def _noise_density(emission: Emission, flaws: Flaws) -> float:
    density = emission.noise_density + flaws.residual_deviation**2 / 3000
    return density + 2 * NOISE_OFFSET_HZ**2 * milliwatts(flaws.sideband_noise)


class _Connection(socketserver.BaseRequestHandler):
    server: Dongle

    def handle(self) -> None:
        dongle = self.server
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with dongle.lock, contextlib.suppress(OSError):
            dongle.connections += 1
            if dongle.connections > 1:
                dongle.wait(protocol.RECONNECTION_S)
            gains = protocol.ON_REQUEST + len(protocol.R820T_GAINS)
            self.request.sendall(protocol.GREETING.pack(protocol.MAGIC, _R820T, gains))
            while commands := self._commands():
                for block in dongle.stream(commands):
                    self.request.sendall(block)
                    # A client that gave no length is served until it speaks again.
                    endless = protocol.LENGTH not in commands
                    if endless and select.select([self.request], [], [], 0)[0]:
                        break

    def _commands(self) -> dict[int, int]:
        """Up to the next that tunes, or none if the client has left."""
        commands: dict[int, int] = {}
        while protocol.FREQUENCY not in commands:
            message = b""
            while len(message) < protocol.COMMAND.size:
                if not (more := self.request.recv(protocol.COMMAND.size - len(message))):
                    return {}
                message += more
            commands.update([protocol.COMMAND.unpack(message)])
        return commands


class _Modulation:
    """The carrier's phase, with the noise of its own oscillator and of the dongle's."""

    def __init__(
        self, emission: Emission, flaws: Flaws, rate_hz: float, rng: np.random.Generator
    ) -> None:
        hz, deviation = emission.components()
        indices = deviation / hz / 1j
        kept = np.abs(indices) > _FAINTEST_INDEX
        self._cycles, self._indices = hz[kept] / rate_hz, indices[kept]
        within = np.exp(2j * np.pi * np.outer(self._cycles, np.arange(_ROW)))
        self._within = np.concatenate([within.real, -within.imag]).astype(np.float32)

        density = _noise_density(emission, flaws)
        # White frequency noise is a random walk of the phase; it is bent to end where it began.
        steps = rng.standard_normal(_NOISE_PERIOD, np.float32)
        steps -= steps.mean()
        self._walk = np.cumsum(steps) * np.float32(2 * np.pi * math.sqrt(density / 2 / rate_hz))

    def radians(self, start: int, count: int) -> Real:
        # Each tone is its phasor at the start of a row, times its turning within the row.
        rows = np.exp(2j * np.pi * np.outer(np.arange(start, start + count, _ROW), self._cycles))
        rows *= self._indices
        parts = np.concatenate([rows.real, rows.imag], axis=1).astype(np.float32)
        tones = np.einsum("rt,tn->rn", parts, self._within).ravel()[:count]
        noise = self._walk.take(np.arange(start, start + count), mode="wrap")
        return np.asarray(tones + noise, np.float32)


class _Tuner:
    def __init__(
        self,
        emission: Emission | None,
        modulation: _Modulation | None,
        flaws: Flaws,
        settings: Mapping[int, int],
    ) -> None:
        # One crystal clocks both the oscillator and the converter.
        scale = 1 + flaws.reference_error / 1e6
        self._rate_hz, centre_hz = settings[protocol.RATE] * scale, settings[protocol.FREQUENCY]
        full_mw = milliwatts(FULL_SCALE_DBM - settings[protocol.GAIN] / 10 - flaws.level_error)
        thermal = THERMAL_MW_PER_HZ * milliwatts(flaws.noise_figure) * self._rate_hz / full_mw
        self._noise = math.sqrt(thermal / 2 + _CONVERTER_NOISE**2)
        self._modulation, self.centre_hz, self.full_mw = modulation, centre_hz * scale, full_mw
        carriers = [(emission.frequency_hz, emission.power_mw), *emission.spurs] if emission else []
        self._carriers = [
            (offset_hz / self._rate_hz, math.sqrt(mw / full_mw), index == 0)
            for index, (hz, mw) in enumerate(carriers)
            if abs(offset_hz := hz - centre_hz * scale) < self._rate_hz / 2
        ]

    def samples(self, start: int, count: int, rng: np.random.Generator) -> bytes:
        """The phase is a function of the sample's number, so it runs on from block to block."""
        iq = np.zeros(count, np.complex64)
        numbers = np.arange(start, start + count)
        for cycles, amplitude, modulated in self._carriers:
            turns = cycles * numbers
            phase = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
            if modulated and self._modulation:
                phase += self._modulation.radians(start, count)
            iq.real += amplitude * np.cos(phase)
            iq.imag += amplitude * np.sin(phase)
        return self.converted(iq, rng)

    def converted(self, iq: Complex, rng: np.random.Generator) -> bytes:
        iq += np.float32(_IMAGE) * iq.conj() + np.complex64(_DC_SPIKE)
        parts = iq.view(np.float32) + self._noise * rng.standard_normal(2 * len(iq), np.float32)
        return np.clip(np.rint(127.5 + 127.5 * parts), 0, 255).astype(np.uint8).tobytes()
