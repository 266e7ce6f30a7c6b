"""Steps towards the safe state: each is time-limited, and tried even if the last one failed."""

import threading
from collections.abc import Callable, Iterable
from functools import partial

from pytest_fmradio.bench.safety.soak import AMBIENT_C, Soak
from pytest_fmradio.instruments.prompts import HURRIED
from pytest_fmradio.instruments.roles import GENERATORS, Roles

Action = Callable[[], object]
CUT_THE_SUPPLY = "cut the supply"


def safe_steps(
    roles: Roles, stuck: bool, supply_v: float, soak: Soak | None
) -> list[tuple[str, str, Action]]:
    """The name, role and action of each step after the unkeying.

    Give `soak` if the chamber was moved.
    """

    def ambient() -> None:
        roles.chamber.set_temperature(AMBIENT_C)
        if soak:
            soak.returning()

    generators, wanted = roles.generators.items(), roles.generators[GENERATORS[0]]
    return [
        # Cutting the power is the last way left to stop a radio that would not unkey.
        *[(CUT_THE_SUPPLY, "supply", partial(roles.supply.set_output, False))] * stuck,
        *((f"switch {role} off", role, partial(it.set_rf, False)) for role, it in generators),
        ("stop the impulses", "impulse_generator", roles.impulse_generator.impulses_off),
        ("switch the audio off", "audio_source", roles.audio_source.audio_off),
        ("stop the modulation", "modulation_source", roles.modulation_source.modulation_off),
        ("switch the external FM off", GENERATORS[0], partial(wanted.set_external_fm, 0.0)),
        ("restore the supply", "supply", partial(roles.supply.set_voltage, supply_v)),
        *[("return to ambient", "chamber", ambient)] * bool(soak),
    ]


def attempt(action: Action, limit_s: float, tries: int = 1) -> str | None:
    """Why the action did not succeed, or None. It runs in a thread, in case it never returns."""
    failures: list[str] = []
    done = threading.Event()

    def run() -> None:
        HURRIED.set(True)
        for _ in range(tries):
            try:
                action()
            except BaseException as error:
                failures.append(str(error) or type(error).__name__)
            else:
                done.set()
                return

    thread = threading.Thread(target=run, name="fmradio-safe-state", daemon=True)
    thread.start()
    thread.join(limit_s)
    if done.is_set():
        return None
    return failures[-1] if failures else f"no answer within {limit_s:g} s."


def attempt_all(steps: Iterable[tuple[str, Action, float]]) -> list[str]:
    """Try each step, and try a failed one again on a link that has been cleared."""
    failed = ((title, attempt(action, limit_s, tries=2)) for title, action, limit_s in steps)
    return [f"could not {title}: {why}" for title, why in failed if why]
