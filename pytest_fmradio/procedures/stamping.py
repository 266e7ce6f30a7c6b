"""Each measurement leaves its procedure knowing which quantity it is."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from pytest_fmradio.results.measurement import Measurement
from pytest_fmradio.standards.quantities import QUANTITIES

T = TypeVar("T")


def measures(half: str) -> Callable[[type[T]], type[T]]:
    """Stamp what each method of the class returns with `<half>.<its name>`, if that is shipped."""

    def stamp_methods(procedures: type[T]) -> type[T]:
        for name, method in list(vars(procedures).items()):
            if (quantity := f"{half}.{name}") in QUANTITIES:
                setattr(procedures, name, _stamping(method, quantity))
        return procedures

    return stamp_methods


def _stamping(method: Callable[..., Measurement], quantity: str) -> Callable[..., Measurement]:
    @wraps(method)
    def stamping(*args: Any, **kwargs: Any) -> Measurement:
        return replace(method(*args, **kwargs), quantity=quantity)

    return stamping
