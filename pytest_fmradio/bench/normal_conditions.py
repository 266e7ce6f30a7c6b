"""Chapter 1 of the thesis: the supply and climate in which a test counts."""

from collections.abc import Callable
from dataclasses import dataclass

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.errors import BenchError


@dataclass(frozen=True)
class Condition:
    name: str
    value: float | None
    unit: str
    source: str
    low: float
    high: float

    @property
    def problem(self) -> str | None:
        if self.value is None or self.low <= self.value <= self.high:
            return None
        normal = f"{self.low:.4g} to {self.high:.4g} {self.unit}"
        return f"{self.name} is {self}, outside the normal {normal}"

    def __str__(self) -> str:
        return "unknown" if self.value is None else f"{self.value:.4g} {self.unit} ({self.source})"


def normal_conditions(bench: BaseBench) -> list[Condition]:
    """The supply and climate: measured where there is a sensor, or else from the bench file."""
    declared, roles = bench.layout.tables.conditions, bench.roles

    def known(
        role: str, read: Callable[[], float], stated: float | None
    ) -> tuple[float | None, str]:
        return (read(), "measured") if bench.has(role) else (stated, "declared")

    volts, volts_source = known("supply", roles.supply.read_voltage, declared.supply)
    celsius, celsius_source = known("chamber", roles.chamber.read_temperature, declared.temperature)
    nominal_v = bench.radio.supply_v
    slack_v = nominal_v * (0.05 if bench.radio.own_battery else 0.02)
    return [
        Condition("supply", volts, "V", volts_source, nominal_v - slack_v, nominal_v + slack_v),
        Condition("temperature", celsius, "°C", celsius_source, 15, 30),
        Condition("humidity", declared.humidity, "%", "declared", 0, 90),
        Condition("pressure", declared.pressure, "mmHg", "declared", 700, 800),
    ]


def require_normal(conditions: list[Condition]) -> None:
    if problems := [condition.problem for condition in conditions if condition.problem]:
        raise BenchError(f"The {'; '.join(problems)}. Put that right, then run again.")
