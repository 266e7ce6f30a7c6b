"""What each measurement needs of a bench, known before anything is opened."""

from collections.abc import Iterable

from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.file.tables import SetupName
from pytest_fmradio.instruments.roles import RF_METERS
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.quantities import QUANTITIES

_OPTIONAL_ROLES = {"iq_capture", "audio_capture", "modulation_source"}
_WATCHERS = ("power_meter", "counter", "deviation_meter", "spectrum_analyzer")
_ADJACENT = ("rx.selectivity", "rx.extreme_selectivity")


def lacking_roles(
    layout: BenchFile, roles: Iterable[str], setup: SetupName | None = None
) -> list[str]:
    """The roles that the bench lacks.

    Unless `setup` is given, meters must be in the transmit set-up, and sources in the receive one.
    """
    lacks = []
    for role in roles:
        where: SetupName = setup or ("transmit" if role in RF_METERS else "receive")
        if role not in layout.roles:
            lacks.append(f"an instrument with the role {role}")
        elif layout.cuts_off(role, where):
            lacks.append(f"{role} in setups.{where}.roles")
    return lacks


def is_optional(quantity: str) -> bool:
    """Whether a standard's plan goes on without this test where the bench cannot run it."""
    roles = QUANTITIES[quantity].roles if quantity in QUANTITIES else ()
    return quantity == "tx.time_out" or not _OPTIONAL_ROLES.isdisjoint(roles)


def lacking(layout: BenchFile, quantity: str, conditions: Conditions) -> list[str]:
    """What the bench lacks to measure this quantity by the standard's own method."""
    if quantity not in QUANTITIES:
        return []
    roles = list(QUANTITIES[quantity].roles)
    degrades = quantity == "rx.spurious_response" and conditions.spurious_method == "degradation"
    if degrades:
        roles.append("generator_b")
    if quantity == "rx.intermodulation" and conditions.intermodulation_method == "three-generator":
        roles.append("generator_c")
    if quantity == "tx.time_out":
        roles.append(next((r for r in _WATCHERS if not lacking_roles(layout, [r])), _WATCHERS[0]))
    if missing := lacking_roles(layout, roles):
        return missing
    if QUANTITIES[quantity].reads_sinad or degrades:
        analyzer = layout.roles["audio_analyzer"]
        if conditions.weighting not in analyzer.specs.weightings:
            missing.append(f"a {conditions.weighting} filter in the audio_analyzer")
    tones = len(conditions.adjacent_tones)
    if quantity in _ADJACENT and tones > layout.roles["generator_b"].specs.tones:
        missing.append(f"a generator_b that makes {tones} tones at once")
    return missing
