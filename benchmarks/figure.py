"""One measured figure, with its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self) -> str:
        targets = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(f"{side} {x:.4g}" for side, x in targets.items() if x is not None)
        verdict = f"  [{target}: {'met' if self.met else 'MISSED'}]" if target else ""
        return f"{self.name}: {self.value:.5g} {self.unit}".rstrip() + verdict
