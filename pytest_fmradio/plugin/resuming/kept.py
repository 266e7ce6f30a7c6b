"""A test that an earlier sitting decided."""

from typing import Any

import pytest

from pytest_fmradio.errors import InconclusiveError, LimitError
from pytest_fmradio.results.record import CaseEntry, Result


class KeptTest(pytest.Item):
    """Ends as the test did, with no fixture, so that pytest's reports cover the whole run."""

    def __init__(
        self, *, test: pytest.Item, entry: CaseEntry, results: list[Result], **node: Any
    ) -> None:
        super().__init__(**node)
        self.test, self.entry, self.results = test, entry, results
        self.user_properties.append(("fm_kept", "true"))

    def runtest(self) -> None:
        if self.entry.status != "pass":
            error = LimitError if self.entry.status == "fail" else InconclusiveError
            raise error(f"In an earlier sitting: {self.entry.message}")

    def reportinfo(self) -> tuple[Any, int | None, str]:
        return self.test.reportinfo()
