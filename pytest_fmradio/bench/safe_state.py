"""Steps towards the safe state: each is time-limited, and tried even if the last one failed."""

import threading
from collections.abc import Callable, Iterable

from pytest_fmradio.bench.soak import AMBIENT_C
from pytest_fmradio.instruments.roles import GENERATORS

Action = Callable[[], object]
Setting = tuple[str, str, str, tuple[object, ...]]
"""What it is called, a role, its method and the values."""


def safe_settings(*, stuck: bool, supply_v: float, chamber_moved: bool) -> list[Setting]:
    """What follows the unkeying, in order."""
    return [
        # Cutting the power is the last way left to stop a radio that would not unkey.
        *[("cut the supply", "supply", "set_output", (False,))] * stuck,
        *((f"switch {role} off", role, "set_rf", (False,)) for role in GENERATORS),
        ("stop the impulses", "impulse_generator", "impulses_off", ()),
        ("switch the audio off", "audio_source", "audio_off", ()),
        ("restore the supply", "supply", "set_voltage", (supply_v,)),
        *[("return to ambient", "chamber", "set_temperature", (AMBIENT_C,))] * chamber_moved,
    ]


def attempt(action: Action, limit_s: float, tries: int = 1) -> str | None:
    """Why the action did not succeed, or None. It runs in a thread, in case it never returns."""
    failures: list[str] = []
    done = threading.Event()

    def run() -> None:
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
    """A second try costs little, and starts with a link that has been cleared."""
    failed = ((title, attempt(action, limit_s, tries=2)) for title, action, limit_s in steps)
    return [f"could not {title}: {why}" for title, why in failed if why]
