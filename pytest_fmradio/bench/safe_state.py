"""Steps towards the safe state: each is time-limited, and tried even if the last one failed."""

import threading
from collections.abc import Callable, Iterable

Action = Callable[[], object]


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
