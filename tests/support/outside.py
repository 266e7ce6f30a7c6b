"""Tests that need a program from outside Python."""

import os

import pytest


def require(why_missing):
    """Skip the test, or in CI fail it, if there is a reason."""
    if why_missing:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(why_missing)
