"""What each measurement needs of a bench, known before anything is opened."""

from collections.abc import Iterable

from pytest_fmradio.bench.file import SetupName
from pytest_fmradio.bench.layout import Layout
from pytest_fmradio.instruments.roles import RF_METERS
from pytest_fmradio.standards.conditions import Conditions

RECEIVE = ("radio", "generator_a", "audio_analyzer")
_TWO_SIGNAL = (*RECEIVE, "generator_b")
_MODULATION = ("radio", "audio_source", "deviation_meter")
_SPECTRUM = (*_MODULATION, "spectrum_analyzer")

_ROLES: dict[str, tuple[str, ...]] = {
    "rx.quieting_sensitivity": RECEIVE,
    "rx.usable_sensitivity": RECEIVE,
    "rx.squelch_threshold": RECEIVE,
    "rx.modulation_acceptance": RECEIVE,
    "rx.audio_response": RECEIVE,
    "rx.selectivity": _TWO_SIGNAL,
    "rx.spurious_response": RECEIVE,
    "rx.intermodulation": _TWO_SIGNAL,
    "rx.audio_power": RECEIVE,
    "rx.hum_and_noise": RECEIVE,
    "rx.impulse_rejection": (*RECEIVE, "impulse_generator"),
    "rx.impulse_rejection_with_carrier": (*RECEIVE, "impulse_generator"),
    "rx.ctcss_opening": RECEIVE,
    "rx.distortion": RECEIVE,
    "rx.co_channel_rejection": _TWO_SIGNAL,
    "rx.blocking": _TWO_SIGNAL,
    "rx.displacement_bandwidth": RECEIVE,
    "rx.standby_current": ("radio", "supply"),
    "rx.supply_current": (*RECEIVE, "supply"),
    "tx.carrier_power": ("radio", "power_meter"),
    "tx.modulation_limiting": _MODULATION,
    "tx.audio_response": _MODULATION,
    "tx.distortion": _MODULATION,
    "tx.hum_and_noise": _MODULATION,
    "tx.spurious_emissions": _SPECTRUM,
    "tx.frequency_stability": ("radio", "counter", "supply", "chamber"),
    "tx.frequency_error": ("radio", "counter"),
    "tx.occupied_bandwidth": _SPECTRUM,
    "tx.emission_mask": _SPECTRUM,
    "tx.adjacent_channel_power": _SPECTRUM,
    "tx.audio_low_pass": _MODULATION,
    "tx.ctcss": ("radio", "deviation_meter"),
    "tx.ctcss_deviation": ("radio", "deviation_meter"),
    "tx.supply_current": ("radio", "supply"),
}

_READ_SINAD = (
    "rx.usable_sensitivity",
    "rx.modulation_acceptance",
    "rx.selectivity",
    "rx.intermodulation",
    "rx.co_channel_rejection",
    "rx.blocking",
    "rx.displacement_bandwidth",
)


def lacking_roles(
    layout: Layout, roles: Iterable[str], setup: SetupName | None = None
) -> list[str]:
    """By default, meters are wanted in the transmit set-up and sources in the receive one."""
    lacks = []
    for role in roles:
        where: SetupName = setup or ("transmit" if role in RF_METERS else "receive")
        if role not in layout.roles:
            lacks.append(f"an instrument with the role {role}")
        elif layout.cuts_off(role, where):
            lacks.append(f"{role} in setups.{where}.roles")
    return lacks


def lacking(layout: Layout, quantity: str, conditions: Conditions) -> list[str]:
    """What the bench lacks to measure this quantity by the standard's own method."""
    roles = list(_ROLES.get(quantity, ()))
    degrades = quantity == "rx.spurious_response" and conditions.spurious_method == "degradation"
    if degrades:
        roles.append("generator_b")
    if quantity == "rx.intermodulation" and conditions.intermodulation_method == "three-generator":
        roles.append("generator_c")
    if missing := lacking_roles(layout, roles):
        return missing
    if quantity in _READ_SINAD or degrades:
        analyzer = layout.roles["audio_analyzer"]
        if conditions.weighting not in analyzer.specs.weightings:
            missing.append(f"a {conditions.weighting} filter in the audio_analyzer")
    tones = len(conditions.adjacent_tones)
    if quantity == "rx.selectivity" and tones > layout.roles["generator_b"].specs.tones:
        missing.append(f"a generator_b that makes {tones} tones at once")
    return missing
