"""What the way in which a test ended says of the radio."""

import pytest

from pytest_fmradio.errors import AbortedError, FmRadioError, InconclusiveError
from pytest_fmradio.results.record import Status


def status_of(report: pytest.TestReport, error: BaseException | None) -> Status:
    if isinstance(error, AbortedError):
        return "aborted"
    if isinstance(error, InconclusiveError):
        return "inconclusive"
    if isinstance(error, pytest.skip.Exception) or (
        isinstance(error, pytest.xfail.Exception) and report.when == "setup"
    ):
        return "skipped"
    if _is_failure(error) and report.when == "call":
        return "fail"
    if error or report.failed:
        return "error"
    return "pass" if report.when == "call" else "not run"


def message_of(report: pytest.TestReport, error: BaseException | None) -> str:
    return report.longreprtext if error is None else _text(error)


def failure_behind(error: BaseException | None) -> str | None:
    """A failure of the radio, even one that an error or Ctrl-C overtook on its way out."""
    while error is not None and not _is_failure(error):
        error = error.__context__
    return None if error is None else _text(error)


def _is_failure(error: BaseException | None) -> bool:
    if isinstance(error, pytest.fail.Exception):
        return not str(error).startswith("Timeout ")  # pytest-timeout's says nothing of the radio.
    return isinstance(error, AssertionError)


def _text(error: BaseException) -> str:
    plain = isinstance(error, FmRadioError | pytest.skip.Exception | pytest.fail.Exception)
    return (str(error) if plain else f"{type(error).__name__}: {error}")[:4000]
