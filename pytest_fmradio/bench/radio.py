"""A released import path. New code imports these types from `pytest_fmradio`."""

from pytest_fmradio.bench.port.radio import *  # noqa: F403
