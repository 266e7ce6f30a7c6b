"""pytest-xdist: a bench for each worker, or one simulated bench shared out."""

import pytest

from pytest_fmradio.plugin.items import is_worker
from pytest_fmradio.plugin.options import Options


def workers(config: pytest.Config) -> int:
    """How many workers there are; 0 without pytest-xdist."""
    if is_worker(config):
        return int(config.workerinput["workercount"])  # type: ignore[attr-defined]
    if config.getoption("dist", "no") == "no":
        return 0
    counts = (spec.partition("*")[0] for spec in config.getoption("tx"))
    return sum(int(count) if count.isdigit() else 1 for count in counts)


def arrange(config: pytest.Config, options: Options) -> int:
    """Choose how tests are shared out, and return the index of this process's bench."""
    benches, serials, count = len(options.benches), len(options.serials), workers(config)
    if benches > 1 and count != benches:
        raise pytest.UsageError(
            f"{benches} benches need exactly {benches} workers, not {count}. "
            f"Use -n {benches} (pytest-xdist), or give --fm-bench once."
        )
    if serials not in (0, benches) or len(set(options.serials)) != serials:
        raise pytest.UsageError(
            f"--fm-serial: give a different one for each of the {benches} benches, in their order."
        )
    if not count:
        return 0
    # A worker restarted after a crash would open a bench whose state nobody knows.
    config.option.maxworkerrestart = "0"
    if not is_worker(config):
        config.option.dist = "each" if benches > 1 else "loadgroup"
        return 0
    config.option.loadgroup = benches == 1
    return int(config.workerinput["workerid"].removeprefix("gw")) % benches  # type: ignore[attr-defined]
