from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--image", type=Path, help="flash this firmware before testing")


@pytest.fixture(scope="session", autouse=True)
def flashed(request, bench):
    """If flashing fails, no test runs and the verdict is `error`."""
    if image := request.config.getoption("--image"):
        bench.instrument("radio").flash(image)
