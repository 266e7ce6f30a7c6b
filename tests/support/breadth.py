"""`make thorough` tries more seeds, bands and units than `make test` does."""

import os

import pytest

THOROUGH = bool(os.environ.get("FMRADIO_THOROUGH"))
slow = pytest.mark.skipif(
    not THOROUGH and os.environ.get("CI") != "true", reason="slow: `make thorough` and CI run it"
)


def also(*cases):
    """Cases that only `make thorough` runs. `make test` must have another of the same kind."""
    return cases if THOROUGH else ()
