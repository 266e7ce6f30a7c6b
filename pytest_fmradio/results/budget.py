"""Uncertainties that know their terms, combined as ETSI TR 100 028 does."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self

Distribution = Literal["normal", "rectangular", "U-shaped"]

COVERAGE = 2.0
"""Standard deviations in an expanded uncertainty, for about 95 %."""
POWER_PER_DB = math.log(10) / 10
"""The share by which a power changes for each decibel of a small change."""
REMAINDER = "not itemised"
REPEATABILITY = "repeatability"


@dataclass(frozen=True)
class Term:
    """One cause of error."""

    name: str
    distribution: Distribution
    standard: float
    """One standard deviation, in the unit of the uncertainty."""
    cure: str = ""


class Uncertainty(float):
    """An expanded uncertainty. `combined`, `*` and `/` keep its terms; a sum is a plain float."""

    terms: tuple[Term, ...] = ()

    @classmethod
    def of(cls, terms: Iterable[Term]) -> Self:
        """Combine the terms. Those with the same name are merged, and the greatest comes first."""
        merged: dict[tuple[str, str], Term] = {}
        for term in (term for term in terms if term.standard):
            key = term.name, term.distribution
            if same := merged.get(key):
                merged[key] = replace(same, standard=math.hypot(same.standard, term.standard))
            else:
                merged[key] = term
        whole = cls(COVERAGE * math.hypot(*(term.standard for term in merged.values())))
        whole.terms = tuple(sorted(merged.values(), key=lambda term: -term.standard))
        return whole

    def __mul__(self, factor: float) -> float:
        if not isinstance(factor, int | float) or isinstance(factor, Uncertainty) or factor < 0:
            return float(self) * factor
        return self.of(replace(term, standard=term.standard * factor) for term in self.terms)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> float:
        return self * (1 / divisor)


def terms_of(uncertainty: float) -> tuple[Term, ...]:
    """The terms of an uncertainty. A plain number counts as one unnamed term."""
    if isinstance(uncertainty, Uncertainty):
        return uncertainty.terms
    return normal(REMAINDER, uncertainty).terms


def combined(*uncertainties: float) -> float:
    """Independent uncertainties, added in quadrature."""
    return Uncertainty.of(term for each in uncertainties for term in terms_of(each))


def normal(name: str, expanded: float, cure: str = "") -> Uncertainty:
    """A figure that is already at k = 2, as on a calibration certificate."""
    return Uncertainty.of([Term(name, "normal", abs(expanded) / COVERAGE, cure)])


def rectangular(name: str, limit: float, cure: str = "") -> Uncertainty:
    """An error that may lie anywhere within ±`limit`."""
    return Uncertainty.of([Term(name, "rectangular", abs(limit) / math.sqrt(3), cure)])


def specified(role: str, key: str, limit: float) -> Uncertainty:
    """A limit from an instrument's data sheet, which the bench file calls `key`."""
    name = f"{role} {key.removesuffix('_uncertainty').replace('_', ' ')}"
    return rectangular(name, limit, f"Use a better {role}, or declare its true {key}")


def repeatability(scatter: float) -> Uncertainty:
    """The uncertainty that follows from a result's standard deviation."""
    return normal(REPEATABILITY, COVERAGE * scatter, "Look for noise or drift on the bench")


def mismatch(name: str, vswrs: tuple[float, float], loss_db: float, cure: str = "") -> Uncertainty:
    """The mismatch in dB between two ports of unknown phase, which are `loss_db` apart."""
    near, far = ((vswr - 1) / (vswr + 1) for vswr in vswrs)
    limit_db = 2 * near * far * 10 ** (-loss_db / 10) / POWER_PER_DB
    return Uncertainty.of([Term(name, "U-shaped", limit_db / math.sqrt(2), cure)])
