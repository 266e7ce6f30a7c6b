"""`make thorough` tries more seeds, bands and units of each kind than `make test` does."""

import os

THOROUGH = bool(os.environ.get("FMRADIO_THOROUGH"))


def also(*cases):
    """Cases that only `make thorough` runs. `make test` must have another of the same kind."""
    return cases if THOROUGH else ()
