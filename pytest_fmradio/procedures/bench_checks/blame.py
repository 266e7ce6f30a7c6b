"""Whether the bench, and not the radio, may have set a ratio."""

from dataclasses import dataclass, replace

from pytest_fmradio.procedures.steps import ReceiverSteps
from pytest_fmradio.results.measurement import Measurement


@dataclass(frozen=True)
class Wanted:
    """The wanted signal's level, and the level to which an interferer's is compared."""

    level_dbm: float
    reference: Measurement

    @property
    def void(self) -> str | None:
        return no_reference(self.reference)


def no_reference(level: Measurement) -> str | None:
    """Why other measurements cannot be referred to this sensitivity, or None."""
    if level.void or level.bound:
        why = level.void or f"it is beyond {level.limited_by}"
        return f"there is no sensitivity to refer to: {why}"
    return None


def falls_short(rx: ReceiverSteps, ratio: Measurement) -> bool:
    """Whether the radio is about to be blamed, which is worth a slow check of the bench."""
    if rx.job.limit is None or ratio.void:
        return False
    lower, _ = rx.job.limit.at("dB", None, ratio.reference_dbm)
    return lower is not None and ratio.value - ratio.uncertainty <= lower


def beyond_blame(ratio: Measurement) -> bool:
    """Whether there is nothing to blame on the bench, as no interferer set this ratio."""
    return bool(ratio.void or ratio.limited_by or ratio.bound == "at least")


def limited(ratio: Measurement, by: str) -> Measurement:
    """The ratio as a bound that the bench has set. A go/no-go failure then shows nothing."""
    if ratio.bound == "at most":
        return replace(ratio, doubt=f"{by} may have set this")
    return replace(ratio, bound="at least", limited_by=by)
