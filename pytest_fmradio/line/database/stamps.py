"""Each file's size and time, which change whenever it is written.

This is also run by its path, to look at many files on another core, so it imports nothing of the
package.
"""

import marshal
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

WORTH_A_PROCESS = 20_000


def stamp(path: str) -> str | None:
    """The file's size and time, or None if it has gone."""
    try:
        found = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return f"{found.st_size} {found.st_mtime_ns}"


@contextmanager
def stamping(top: str, names: Sequence[str]) -> Iterator[Callable[[], list[str | None]]]:
    """Starts on the files' stamps, and gives a function that waits for them."""

    def wait() -> list[str | None]:
        if helper and (told := helper.communicate()[0]) and helper.returncode == 0:
            return list(marshal.loads(told))
        return [stamp(top + name) for name in names]

    helper = None
    with ExitStack() as stack:
        with suppress(OSError):
            if len(names) >= WORTH_A_PROCESS:
                asked = stack.enter_context(tempfile.TemporaryFile())
                asked.write(marshal.dumps((top, list(names))))
                asked.seek(0)
                helper = stack.enter_context(
                    subprocess.Popen(
                        [sys.executable, "-I", "-S", __file__],
                        stdin=asked,
                        stdout=subprocess.PIPE,
                        stderr=subprocess.DEVNULL,
                    )
                )
                stack.callback(helper.kill)
        yield wait


if __name__ == "__main__":
    folder, files = marshal.loads(sys.stdin.buffer.read())
    sys.stdout.buffer.write(marshal.dumps([stamp(folder + name) for name in files]))
