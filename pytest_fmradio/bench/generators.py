"""A released import path. New code imports these types from `pytest_fmradio`."""

from pytest_fmradio.bench.port.generators import *  # noqa: F403
