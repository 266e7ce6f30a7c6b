"""A note that outlives a run: the radio has been hot or cold, and has not soaked back."""

import math
import os
import time
from contextlib import suppress

from pytest_fmradio.bench.file.resolved import BenchFile
from pytest_fmradio.bench.safety.locks import shared_file
from pytest_fmradio.inputs.radio_file import RadioFile

AMBIENT_C = 25.0
SOAK_S = 3600.0

# Nobody watches the chamber on its way back, so it is taken to be a slow one.
_RAMP_S_PER_C = 60.0


def catching_up_s(radio: RadioFile, step_c: float) -> float:
    """How long the radio takes to come within 1 °C of the air, by its declared time constant.

    It may have been 1 °C behind before the step.
    """
    return (radio.thermal_s or 0.0) * math.log(step_c + 1)


class Soak:
    """The file holds the distance from ambient, and the time at which the soak will be over."""

    def __init__(self, layout: BenchFile) -> None:
        chamber, self._path = layout.roles.get("chamber"), None
        if chamber and not layout.in_process:
            address = chamber.table.address or f"{layout.path.resolve()} {chamber.name}"
            self._path = shared_file(address, chamber.table.adapter, ".soak")
        self._away_c, self._over_at = 0.0, math.inf
        self._inherited = False
        self.may_stay = False
        """True during a test that sets its own temperatures, and needs no return to ambient."""

    @property
    def away_c(self) -> float:
        """The furthest that the radio has been from ambient since it last soaked there."""
        return self._away_c

    def recall(self) -> str | None:
        """A caution, if an earlier run left a soak undone."""
        text = ""
        if self._path:
            with suppress(OSError):
                text = self._path.read_text("latin-1")
        if not text:
            return None
        with suppress(ValueError):
            self._away_c, self._over_at = map(float, text.split())
        if time.time() >= self._over_at:
            self.done()
            return None
        self._inherited = True
        return "An earlier run left the radio hot or cold, so it is soaked back to ambient first."

    def owed_s(self) -> float:
        """How long the radio still has to lie in a chamber that is at ambient."""
        left_s = self._over_at - time.time() if self._inherited else SOAK_S
        return max(0.0, left_s) if left_s < SOAK_S else SOAK_S

    def left_for(self, celsius: float) -> None:
        self._away_c = max(self._away_c, abs(celsius - AMBIENT_C))
        self._over_at, self._inherited = math.inf, False
        self._write(f"{self._away_c} inf")

    def returning(self) -> None:
        """The chamber has been set to ambient."""
        if not math.isfinite(self._over_at):
            self._over_at = time.time() + self._away_c * _RAMP_S_PER_C + SOAK_S
            self._write(f"{self._away_c} {self._over_at}")

    def done(self) -> None:
        self._away_c, self._over_at, self._inherited = 0.0, math.inf, False
        # Emptied and not removed, because another user of this computer may own it.
        self._write("")

    def _write(self, text: str) -> None:
        if self._path is None:
            return
        flags = os.O_WRONLY | os.O_TRUNC | getattr(os, "O_NOFOLLOW", 0)
        with suppress(OSError):
            is_new = not self._path.exists()
            with os.fdopen(os.open(self._path, flags | os.O_CREAT * is_new), "w") as file:
                file.write(text)
            if is_new:
                self._path.chmod(0o666)
