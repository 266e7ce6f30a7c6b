"""Any instrument whose commands the bench file declares. They are as good as that file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pytest_fmradio.errors import BenchError, UnequippedError
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.instruments.driver import CONTROLS, Context, RadioDriver
from pytest_fmradio.instruments.families.templates import ACTIONS, Declaration, fill
from pytest_fmradio.instruments.port import Framing
from pytest_fmradio.instruments.roles import (
    KINDS,
    AudioReading,
    Demodulation,
    Detector,
    Tone,
    Trace,
    TraceDetector,
)
from pytest_fmradio.instruments.scpi import ScpiDriver
from pytest_fmradio.instruments.specs import Specs
from pytest_fmradio.standards.conditions import Weighting

_LINE_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_DETECTORS = {"peak+": "read_peak_plus", "peak-": "read_peak_minus", "rms": "read_rms"}
_OFF = ("rf_off", "audio_off", "impulses_off")
_LEAST_TRACE_POINTS = 50


class Declared(ScpiDriver, RadioDriver):
    kinds = tuple(ACTIONS)
    defaults = Specs()
    Options = Declaration

    def __init__(self, context: Context) -> None:
        self._declared: Declaration = context.options
        end = _LINE_ENDS[self._declared.line_end]
        self.framing = Framing(end, end, self._declared.baud)
        self.error_query = self._declared.error_query
        self.reads_ptt = "unkey" in self._declared.read_back
        super().__init__(context)

    @classmethod
    def objection(cls, roles: tuple[str, ...], options: Any) -> str | None:
        for role in roles:
            needed = (action for action in ACTIONS[KINDS[role]] if not action.startswith("("))
            if missing := [action for action in needed if action not in options.commands]:
                return f"commands: the role {role} needs {', '.join(missing)}. Declare them."
        return None

    def identify(self) -> str:
        self.link.clear()
        query, expected = self._declared.identity_query, self._declared.identity
        if query is None or expected is None:
            return "declared in the bench file; identity not checked"
        reply = self.link.query(query)
        if expected.lower() not in reply.lower():
            raise BenchError(
                f"{self.link.name}: answers {reply[:80]!r}, not {expected!r}. Check the address."
            )
        self.identity = reply
        self.errors()
        return reply

    def prepare(self) -> None:
        for action in ("prepare", *_OFF):
            if action in self._declared.commands:
                self._do(action)

    def recover(self) -> None:
        if self.identity and self._declared.identity_query:
            self.link.resynchronise(self._declared.identity_query, self.identity)
            self.errors()
        elif self.context.address.upper().startswith("ASRL"):
            # With no known reply to wait for, a late one is given the time to come and be dropped.
            self.context.clock.sleep(self.link.timeout_s)
            self.link.clear()

    def send(self, command: str) -> None:
        expected = self._declared.acknowledgement
        if expected is None:
            super().send(command)
        elif not (reply := self.link.query(command)).startswith(expected):
            raise self.link.failed(f"answered {command!r} with {reply[:60]!r}, not {expected!r}.")

    def set_carrier(self, frequency_hz: float) -> None:
        self._set("carrier", "set_carrier", frequency_hz=frequency_hz)

    def set_level(self, level_dbm: float) -> None:
        self._set("level", "set_level", level_dbm=level_dbm)

    def set_fm(self, tones: Sequence[Tone]) -> None:
        if not tones:
            return self._set("fm", "fm_off")
        (tone,) = tones
        return self._set("fm", "fm_on", deviation_hz=tone.deviation_hz, tone_hz=tone.frequency_hz)

    def set_rf(self, on: bool) -> None:
        self._set("rf", "rf_on" if on else "rf_off")

    def read_level(self, band_hz: tuple[float, float] | None = None) -> float:
        return self._number("read_level")

    def read_sinad(self, tone_hz: float, weighting: Weighting) -> AudioReading:
        if weighting != "flat":
            raise BenchError(f"{self.link.name}: a declared analyser has no weighting filter.")
        return AudioReading(self._number("read_sinad", tone_hz=tone_hz), self.read_level())

    def set_audio(self, frequency_hz: float, volts: float) -> None:
        self._set("audio", "set_audio", volts=volts, frequency_hz=frequency_hz)

    def audio_off(self) -> None:
        self._set("audio", "audio_off")

    def read_deviation(self, carrier_hz: float, detector: Detector, filters: Demodulation) -> float:
        return abs(self._demodulated(_DETECTORS[detector], carrier_hz, filters))

    def read_distortion(self, carrier_hz: float, filters: Demodulation) -> float:
        return self._demodulated("read_distortion", carrier_hz, filters)

    def read_tone(self, carrier_hz: float, filters: Demodulation) -> float:
        return self._demodulated("read_tone", carrier_hz, filters)

    def read_power(self, carrier_hz: float) -> float:
        return self._number("read_power", carrier_hz=carrier_hz)

    def read_frequency(self, expected_hz: float) -> float:
        return self._number("read_frequency", carrier_hz=expected_hz)

    def read_trace(
        self,
        start_hz: float,
        stop_hz: float,
        resolution_hz: float,
        reference_dbm: float,
        detector: TraceDetector,
    ) -> Trace:
        self._set("detector", f"detector_{detector}")
        query, reply = self._ask(
            "read_trace",
            start_hz=start_hz,
            stop_hz=stop_hz,
            resolution_hz=resolution_hz,
            reference_dbm=reference_dbm,
        )
        levels = np.array([self.link.parse(field, query) for field in reply.strip(",").split(",")])
        if len(levels) < _LEAST_TRACE_POINTS:
            raise self.link.garbled(query, reply)
        return Trace(np.linspace(start_hz, stop_hz, len(levels)), levels, resolution_hz)

    def set_impulses(self, level_dbuv_per_mhz: float, rate_hz: float) -> None:
        self._set("pulse", "set_impulses", level_dbuv_per_mhz=level_dbuv_per_mhz, rate_hz=rate_hz)

    def impulses_off(self) -> None:
        self._set("pulse", "impulses_off")

    def set_pad(self, inserted: bool) -> None:
        self._set("pad", "pad_in" if inserted else "pad_out")

    def set_voltage(self, volts: float) -> None:
        self._set("voltage", "set_voltage", volts=volts)

    def set_output(self, on: bool) -> None:
        self._set("output", "output_on" if on else "output_off")

    def read_voltage(self) -> float:
        return self._number("read_voltage")

    def read_current(self) -> float:
        return self._number("read_current")

    def set_temperature(self, celsius: float) -> None:
        self._set("temperature", "set_temperature", celsius=celsius)

    def read_temperature(self) -> float:
        return self._number("read_temperature")

    def has_control(self, method: str) -> bool:
        own = getattr(type(self), method) is not getattr(Declared, method)
        return own or method == "set_ptt" or method in self._declared.commands

    def set_ptt(self, keyed: bool) -> None:
        self._do("key" if keyed else "unkey")

    def select_channel(self, channel: Channel) -> None:
        self._set("channel", "select_channel", frequency_hz=channel.frequency_hz)

    def set_volume(self, fraction: float) -> None:
        self._set("volume", "set_volume", percent=100 * fraction)

    def set_squelch(self, fraction: float) -> None:
        if fraction or "set_squelch" in self._declared.commands:
            self._set("squelch", "set_squelch", percent=100 * fraction)

    def _messages(self, action: str, values: dict[str, float]) -> list[str]:
        if action not in self._declared.commands:
            control = action.removeprefix("set_")
            by_hand = f', or add by_hand = ["{control}"]' * (control in CONTROLS)
            raise UnequippedError(
                f"{self.link.name}: this test needs commands.{action}. Declare it{by_hand}."
            )
        return [fill(template, values) for template in self._declared.commands[action]]

    def _set(self, setting: str, action: str, **values: float) -> None:
        self.once(setting, (action, values), lambda: self._do(action, **values))

    def _do(self, action: str, **values: float) -> None:
        for message in self._messages(action, values):
            self.send(message)
        if check := self._declared.read_back.get(action):
            reply = self.link.query(check.query)
            if check.reply is not None:
                obeyed = reply.lower() == check.reply.lower()
            else:
                read = self.link.parse(reply, check.query)
                obeyed = check.accepts(read, action, next(iter(values.values())))
            if not obeyed:
                raise self.ignored(action, reply)

    def _ask(self, action: str, **values: float) -> tuple[str, str]:
        *settings, query = self._messages(action, values)
        for message in settings:
            self.send(message)
        return query, self.link.query(query)

    def _number(self, action: str, **values: float) -> float:
        query, reply = self._ask(action, **values)
        return self.link.parse(reply, query)

    def _demodulated(self, action: str, carrier_hz: float, filters: Demodulation) -> float:
        if filters.deemphasis or "deemphasis_on" in self._declared.commands:
            self._set("deemphasis", "deemphasis_on" if filters.deemphasis else "deemphasis_off")
        high_pass_hz, low_pass_hz = filters.high_pass_hz or 0, filters.low_pass_hz or 0
        return self._number(
            action, carrier_hz=carrier_hz, high_pass_hz=high_pass_hz, low_pass_hz=low_pass_hz
        )


DRIVER = Declared
