"""What the operator is shown after a scan, on the terminal and on the page alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pytest_fmradio.line.station.attempt import Conclusion

Word = Literal["PASS", "FAIL", "NO RESULT", "READY", "STOP", "NOT TESTED"]


@dataclass(frozen=True)
class Sign:
    word: Word
    detail: str
    reasons: Sequence[str] = ()
    cautions: Sequence[str] = ()
    page: Path | None = None
    needs: Literal["repair", "override"] | None = None
    """With which the same scan would be taken."""
    kind: str = ""
    """Of no result."""

    @property
    def headline(self) -> str:
        return f"{self.word}{f' ({self.kind})' * bool(self.kind)}: {self.detail}"


def of_unit(serial: str, attempt: int | None, found: Conclusion) -> Sign:
    unit = serial + f" (attempt {attempt})" * ((attempt or 0) > 1)
    rest = found.reasons, found.cautions, found.page
    if found.verdict == "pass":
        return Sign("PASS", unit + f" ({found.qualifier})" * bool(found.qualifier), *rest)
    if found.verdict == "fail":
        return Sign("FAIL", unit, *rest)
    return Sign("NO RESULT", f"{unit}. {found.advice}", *rest, kind=found.verdict)


def of_golden(serial: str, found: Conclusion) -> Sign:
    if found.verdict == "pass":
        agrees = f"golden unit {serial} agrees with its record."
        return Sign("READY", agrees, (), found.cautions, found.page)
    differs = f"golden unit {serial} did not confirm the bench. Call an engineer."
    return Sign("STOP", differs, found.reasons, found.cautions, found.page)
