"""An SDR's keys in the bench file."""

from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from pytest_fmradio.inputs.fields import Db, Dbm, Hertz, Ppm
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.tables import Table, beside
from pytest_fmradio.instruments.streams.iq_sources import is_rtl_sdr

_RTL_RATES_HZ = range(225_001, 300_001), range(900_001, 3_200_001)
_LEAST_METER_RATE_HZ = 900e3


class SdrOptions(Table):
    command: tuple[str, ...] = ()
    format: Literal["cu8", "ci8", "ci16", "cf32"] = "cu8"
    rate_hz: Hertz = Field(960e3, alias="rate", ge=240e3, le=20e6)
    gain_db: Db = Field(8.7, alias="gain")
    full_scale_dbm: Dbm | None = Field(None, alias="full_scale")
    correction_ppm: Ppm = Field(0.0, alias="correction", ge=-500, le=500)
    """How fast its reference is known to run."""

    @field_validator("command")
    @classmethod
    def _beside_the_bench_file(cls, words: tuple[str, ...], info: ValidationInfo) -> Any:
        if words and info.context and any(slash in words[0] for slash in "/\\"):
            return str(beside(info.context["file"].absolute(), words[0])), *words[1:]
        return words


def objection(roles: tuple[str, ...], options: SdrOptions) -> str | None:
    if options.command and not any("{frequency}" in word for word in options.command[1:]):
        return (
            'command must tune the SDR. Write it as a list, like ["rtl_sdr", "-f", '
            '"{frequency}", "-s", "{rate}", "-g", "{gain}", "-n", "{samples}", "-"].'
        )
    if options.rate_hz < _LEAST_METER_RATE_HZ and set(roles) != {"iq_capture"}:
        return 'rate: only an iq_capture alone can do with under 900 kHz. Give rate = "960 kHz".'
    is_rtl = not options.command or is_rtl_sdr(options.command)
    if is_rtl and not any(round(options.rate_hz) in rates for rates in _RTL_RATES_HZ):
        return (
            f"an RTL-SDR cannot run at {show_hz(options.rate_hz)}, and would keep its "
            'last rate. Give more than 900 kHz and at most 3.2 MHz, like rate = "960 kHz".'
        )
    if is_rtl_sdr(options.command) and abs(options.gain_db) < 0.1:
        return (
            "rtl_sdr takes a gain of 0 dB to mean automatic gain, under which levels mean "
            'nothing. Give a step of the tuner, like gain = "0.9 dB".'
        )
    if "spectrum_analyzer" in roles and options.full_scale_dbm is None:
        return (
            "full_scale is missing, and an SDR knows nothing of dBm. Measure the level at its "
            'input that fills its range at this gain, and add it like full_scale = "-20 dBm".'
        )
    return None
