"""The exhibits of a conducted test report, and which results belong to each."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pytest_fmradio.results.record import Record, Result
from pytest_fmradio.results.views import customer
from pytest_fmradio.results.views.dossier import tables


@dataclass(frozen=True)
class Kind:
    title: str
    rule: str
    """The section of 47 CFR that asks for it."""
    needs: tuple[str, ...]
    """The quantities that the exhibit needs in order to be complete."""
    also: tuple[str, ...] = ()
    tabulate: Callable[[Record, list[Result]], Iterable[tables.Table]] = lambda *_: ()
    key: str = ""
    """How to read it."""
    bands_hz: tuple[tuple[float, float], ...] = ((0.0, math.inf),)
    """The transmit frequencies at which the rule applies."""


_DRIVE = (
    "The transmitter is modulated with 2500 Hz, 16 dB over the input for half of its maximum "
    "deviation. "
)
_BOUNDS = (
    "A row marked “floor” is the highest point of a sweep at which the bench could not tell the "
    "radio from its own noise or distortion, so the radio's level is no higher than that. "
    "Frequencies other than harmonics are only as exact as the sweep's points. A plot shows the "
    "rows of its table, and not the analyser's trace."
)
_KINDS = (
    Kind("RF power output", "2.1046", ("tx.carrier_power",),
         ("tx.extreme_power", "tx.supply_current"), tables.power),
    Kind("Audio frequency response", "2.1047(a)", ("tx.modulator_response",),
         ("tx.audio_response",), tables.response,
         "The modulator's response is the deviation at a constant input, with no de-emphasis. "
         "0 dB is 20 % of maximum deviation at 1 kHz, and the value is the curve's highest point."),
    Kind("Filter after the limiter", "2.1047(a)", ("tx.audio_low_pass",), (), tables.response,
         "The attenuation is measured through the whole transmitter, from the microphone input "
         "to the deviation, and not across the filter itself."),
    Kind("Modulation limiting", "2.1047(b)", ("tx.modulation_limiting", "tx.limiting_curves"),
         (), tables.limiting,
         "Modulation limiting is the greatest deviation with the input 20 dB over that for normal "
         "modulation. Its plot has several readings at one tone where a step in level or CTCSS "
         "was also tried. In the tables, 0 dB is the input for normal modulation at 1 kHz."),
    Kind("Occupied bandwidth", "2.1049", ("tx.occupied_bandwidth", "tx.emission_bandwidth"),
         key=_DRIVE + "The occupied bandwidth holds 99 % of the power. Outside the 26 dB "
         "bandwidth, everything is 26 dB under the highest point. Each plot shades the width."),
    Kind("Emission masks", "2.1049", ("tx.emission_mask",),
         key=_DRIVE + "Value and limit are attenuations, at the offset with the least margin."),
    Kind("Conducted spurious emissions", "2.1051", ("tx.spurious_emissions",), (),
         tables.emissions, _DRIVE + _BOUNDS),
    Kind("Frequency stability", "2.1055", ("tx.frequency_stability",), ("tx.frequency_error",),
         tables.stability),
    Kind("Transient frequency behaviour", "90.214", ("tx.transient_frequency",),
         key="The rule applies at 150-174 and 421-512 MHz. Each plot shows the carrier's start "
         "on the left and its end on the right, with the middle of the transmission cut out.",
         bands_hz=((150e6, 174e6), (421e6, 512e6))),
    Kind("Receiver conducted emissions", "15.111", ("rx.conducted_emissions",), (),
         tables.emissions, _BOUNDS),
)  # fmt: skip


@dataclass(frozen=True)
class Exhibit:
    label: str
    kind: Kind
    results: list[Result]
    tables: list[tables.Table]
    missing: dict[str, list[str]]
    """The quantities that it needs and lacks, each with the channels on which it does."""


def exhibits(record: Record) -> list[Exhibit]:
    """The exhibits, with each result in exactly one. The last holds any that fit no other."""
    left, found = customer.in_order(record), []
    for number, kind in enumerate(_KINDS, 1):
        own = [r for quantity in kind.needs + kind.also for r in left if r.quantity == quantity]
        left = [r for r in left if r.quantity not in kind.needs + kind.also]
        shown = list(kind.tabulate(record, own))
        found.append(Exhibit(f"E{number}", kind, own, shown, _missing(record, kind, own)))
    if left:
        found.append(
            Exhibit(f"E{len(found) + 1}", Kind("Other measurements", "", ()), left, [], {})
        )
    return found


def _missing(record: Record, kind: Kind, results: list[Result]) -> dict[str, list[str]]:
    names = dict.fromkeys((*record.channels, *(r.channel for r in record.measurements)))
    exempt = {
        channel.name
        for channel in record.declared_channels
        if not (hz := channel.tx_frequency) or not any(a <= hz <= b for a, b in kind.bands_hz)
    }
    missing = {}
    for quantity in kind.needs:
        done = {r.channel for r in results if r.quantity == quantity}
        needless = exempt if quantity.startswith("tx.") else set()
        owed = [name for name in names if name not in done | needless]
        if owed or not names:
            missing[quantity] = owed
    return missing
