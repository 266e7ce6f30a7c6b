import re

import pytest
from support.breadth import THOROUGH

from pytest_fmradio.procedures.receiver import spurious_response
from pytest_fmradio.standards.quantities import QUANTITIES


@pytest.fixture
def suite(suite):
    """Where `-k` only names quantities, the other tests are not even collected, which is slow."""

    def run(*args, **keys):
        chosen = args[args.index("-k") + 1] if "-k" in args else ""
        words = re.sub(r"^fm_[rt]x and ", "", chosen).split(" or ")
        if all(word and any(word in name for name in QUANTITIES) for word in words):
            args += "-o", "python_functions=" + " ".join(f"test_*{word}*" for word in words)
        return suite(*args, **keys)

    return run


@pytest.fixture
def short_sweep(monkeypatch):
    """Cut the full sweep, of a gigahertz, down to 10 MHz about the planted response at 162 MHz."""
    whole = spurious_response.search_range_hz

    def part(radio, channel):
        assert whole(radio, channel) == (455e3, 1e9)
        return 157e6, 167e6

    if not THOROUGH:
        monkeypatch.setattr(spurious_response, "search_range_hz", part)
