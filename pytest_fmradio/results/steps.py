"""A step of a procedure, as a report shows it."""

from dataclasses import dataclass, field


@dataclass
class Step:
    title: str
    seconds: float = 0.0
    completed: bool = False
    steps: list["Step"] = field(default_factory=list)
