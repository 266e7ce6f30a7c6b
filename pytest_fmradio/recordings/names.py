"""What SDR programs say of a recording in its name, or in a file beside it."""

import re
from dataclasses import dataclass
from pathlib import Path

from pytest_fmradio.inputs.text import read_text

_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
_RTL_433 = re.compile(r"(?<![^_-])(\d+(?:\.\d+)?)M_(\d+(?:\.\d+)?)k(?![a-zA-Z])")
# No RTL-SDR samples more slowly, so a smaller figure is a channel's spacing or the like.
_SLOWEST_RTL_HZ = 225e3
_URH = re.compile(r"-(\d+(?:[_.,]\d+)?)([kmg]?)hz-(\d+(?:[_.,]\d+)?)([kmg]?)sps", re.IGNORECASE)
_IQ_WAV = re.compile(
    r"(?:(?:SDRSharp|HDSDR|SDRuno)_\d{8}_\d{6}Z?|baseband)_(\d+)(k?)Hz(?!_AF)", re.IGNORECASE
)


@dataclass(frozen=True)
class Stated:
    """What is stated about a recording. `by` says where it is stated."""

    rate_hz: float | None = None
    centre_hz: float | None = None
    form: str | None = None
    by: str = "its name"


def stated_for_raw(path: Path) -> Stated:
    if found := _GQRX.search(path.name):
        return Stated(_hz(found[2]), _hz(found[1]), "cf32")
    if (found := _RTL_433.search(path.name)) and _hz(found[2], "k") >= _SLOWEST_RTL_HZ:
        return Stated(_hz(found[2], "k"), _hz(found[1], "m"))
    if found := _URH.search(path.name):
        return Stated(_hz(found[3], found[4]), _hz(found[1], found[2]))
    if path.suffix.lower() in (".c8", ".c16"):
        return _portapack(path)
    return Stated()


def centre_of_iq_wav(path: Path) -> float | None:
    """The centre frequency, if the name is one that an SDR program gives to IQ."""
    found = _IQ_WAV.search(path.name)
    return _hz(found[1], found[2]) if found else None


def _portapack(path: Path) -> Stated:
    for beside in (path.with_suffix(".TXT"), path.with_suffix(".txt")):
        if beside.is_file():
            pairs = re.findall(r"(?m)^ *+(\w++) *= *(\d{1,12}) *$", read_text(beside)[0])
            keys = {key: float(value) for key, value in pairs}
            return Stated(keys.get("sample_rate"), keys.get("center_frequency"), by=beside.name)
    return Stated()


def _hz(digits: str, prefix: str = "") -> float:
    return round(float(re.sub("[_,]", ".", digits)) * _SCALES[prefix.lower()], 3)
