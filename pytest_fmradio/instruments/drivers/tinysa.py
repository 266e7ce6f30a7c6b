"""tinySA Ultra spectrum analyser, and the basic tinySA's low input, on their USB serial port.

The commands and replies are those of the firmware's source. The level at the mixer is the maker's
advice for harmonics. The other limits and the sweep time are unverified. Not tried on an
instrument.
"""

import contextlib
import math
import re

import numpy as np

from pytest_fmradio.dsp.types import Real
from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.instruments.driver import LinkedDriver
from pytest_fmradio.instruments.families.traces import within_range
from pytest_fmradio.instruments.port import Framing
from pytest_fmradio.instruments.roles import Trace, TraceDetector
from pytest_fmradio.instruments.specs import Specs

_POINTS = 290
_MIXER_DBM = -20.0
_MOST_ATTENUATION_DB = 31
_BASIC_TOP_HZ, _ULTRA_MODE_FROM_HZ = 350e6, 800e6
_BASIC_WIDTHS_HZ = (3e3, 10e3, 30e3, 100e3, 300e3, 600e3)
_ULTRA_WIDTHS_HZ = (200.0, 1e3, *_BASIC_WIDTHS_HZ, 850e3)


class TinySa(LinkedDriver):
    kinds = ("spectrum_analyzer",)
    framing = Framing("\r", "\n", 115200, echo=True, prompt="ch> ")
    defaults = Specs.of(
        max_input="6 dBm",
        max_reference_level=f"{_MIXER_DBM + _MOST_ATTENUATION_DB} dBm",
        frequency_range=["100 kHz", "5.3 GHz"],
        amplitude_uncertainty="2 dB",
        dynamic_range="65 dB",
        sideband_noise="-90 dBc/Hz",
    )
    _is_ultra = True

    def identify(self) -> str:
        reply = self.link.query("version")
        if not reply.lower().startswith("tinysa"):
            raise BenchError(
                f"{self.link.name}: {self.context.address} answers {reply[:80]!r}, which is not a "
                "tinySA. Check the address and the driver."
            )
        self._is_ultra = reply.lower().startswith("tinysa4")
        if not self._is_ultra and self.context.specs.frequency_range_hz[1] > _BASIC_TOP_HZ:
            raise BenchError(
                f"{self.link.name}: this is the basic tinySA, whose low input ends at 350 MHz. "
                'Add frequency_range = ["100 kHz", "350 MHz"] to its table in the bench file.'
            )
        return ", ".join(reply.split("\n"))

    def prepare(self) -> None:
        for command in ("mode low input", "trace dBm", "ext_gain 0", "calc off"):
            self.send(command)
        if self._is_ultra:
            self.send("lna off")
            if self.context.specs.frequency_range_hz[1] > _ULTRA_MODE_FROM_HZ:
                self.send("ultra on")
        # The radio is keyed before the first sweep is asked for.
        self._attenuate(_MOST_ATTENUATION_DB)

    def send(self, command: str) -> None:
        """Send a command. The tinySA replies only if it refuses."""
        if reply := self.link.query(command):
            raise self.link.failed(f"refused {command!r}: {reply[:80]!r}. Update its firmware.")

    def close(self) -> None:
        if self._sent and self.link.in_step:
            # A scan leaves its screen frozen.
            with contextlib.suppress(BenchError):
                self.send("resume")
        super().close()

    def read_trace(
        self,
        start_hz: float,
        stop_hz: float,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        if detector != "peak":
            raise UnequippedError(
                f"{self.link.name}: this test needs an RMS detector, and a tinySA has none. "
                "Leave the test out, or use another analyser for it."
            )
        widths_hz = _ULTRA_WIDTHS_HZ if self._is_ultra else _BASIC_WIDTHS_HZ
        width_hz = min(widths_hz, key=lambda hz: abs(math.log(hz / resolution_hz)))
        self._attenuate(min(max(math.ceil(reference_dbm - _MIXER_DBM), 0), _MOST_ATTENUATION_DB))
        self.once("rbw", width_hz, lambda: self.send(f"rbw {width_hz / 1e3:g}"))
        hz, level_dbm = self._scan(round(start_hz), round(stop_hz), width_hz)
        # Asked only now, as the firmware may apply a setting when the next sweep starts.
        real_hz = self._setting("rbw")
        if not 0.8 < real_hz / width_hz < 1.25:
            raise self.link.failed(f"was sent a bandwidth of {width_hz:g} Hz but used {real_hz:g}.")
        return within_range(self.link.name, Trace(hz, level_dbm, real_hz), reference_dbm)

    def _attenuate(self, db: int) -> None:
        def send() -> None:
            self.send(f"attenuate {db}")
            if (read := self._setting("attenuate")) != db:
                raise self.link.failed(f"was sent {db} dB of attenuation but reads back {read:g}.")

        self.once("attenuation", db, send)

    def _setting(self, name: str) -> float:
        """Read a setting back. The tinySA answers with a line of usage, and then the value."""
        reply = self.link.query(query := f"{name} ?")
        if not (found := re.search(r"\n(\d+(?:\.\d+)?) ?(k?)(?:Hz)?$", reply)):
            raise self.link.garbled(query, reply)
        return float(found[1]) * (1e3 if found[2] else 1)

    def _scan(self, start_hz: int, stop_hz: int, width_hz: float) -> tuple[Real, Real]:
        # It also measures between points that are further apart than the filter is wide.
        steps = max(_POINTS, 2 * (stop_hz - start_hz) / width_hz)
        limit_s = self.link.timeout_s + steps * (0.002 + 50 / width_hz)
        reply = self.link.query(query := f"scan {start_hz} {stop_hz} {_POINTS} 3", limit_s)
        # Some firmware prints a leading 10 as a colon, so that -100 is -:.000000e+01.
        rows = [line.split()[:2] for line in reply.replace(":.", "10.").split("\n")]
        try:
            hz, level_dbm = np.array(rows, float).reshape(_POINTS, 2).T
        except ValueError:
            raise self.link.garbled(query, reply) from None
        wanted_hz = np.linspace(start_hz, stop_hz, _POINTS)
        is_as_asked = np.abs(hz - wanted_hz).max() <= max(wanted_hz[1] - start_hz, 1)
        if not (is_as_asked and np.isfinite(level_dbm).all() and np.ptp(level_dbm) > 0):
            raise self.link.failed(
                f"{query!r} gave a blank trace, or one of other frequencies. "
                "Check its frequency_range in the bench file."
            )
        return wanted_hz, level_dbm


DRIVER = TinySa
