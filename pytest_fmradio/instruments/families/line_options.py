"""The keys of a bench file that say how an instrument's lines of text are carried."""

import re
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.port import FlowControl, Framing

_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
LineEnd = Annotated[Literal["LF", "CR", "CRLF"], BeforeValidator(lambda text: str(text).upper())]
ONE_OR_MORE = BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])


class LineOptions(Table):
    """Keys that override the driver's own `framing`."""

    baud: int | None = Field(None, ge=0)
    stop_bits: Literal[1, 2] | None = None
    flow_control: FlowControl | None = None
    rts: bool | None = None
    dtr: bool | None = None
    line_end: LineEnd | None = None
    reply_end: LineEnd | None = None
    echo: bool | None = None
    prompt: str | None = None
    ignore: Annotated[tuple[str, ...], ONE_OR_MORE] | None = None

    @field_validator("prompt")
    @classmethod
    def _can_be_seen(cls, prompt: str) -> str:
        if not (prompt.strip() and prompt.strip().isprintable()):
            raise ValueError('write what the console shows when it is ready, such as "> ".')
        # The link is read as Latin-1, and a console sends UTF-8.
        return prompt.replace("\xa0", " ").encode().decode("latin-1")

    @field_validator("ignore")
    @classmethod
    def _are_patterns(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        for pattern in patterns:
            try:
                if re.search(pattern, ""):
                    raise ValueError(f"{pattern!r} is found in every line. Make it narrower.")
            except re.error as error:
                raise ValueError(
                    f"{pattern!r} is not a regular expression: {error}. "
                    "Put a backslash before a bracket, inside single quotes."
                ) from None
        return patterns

    def applied_to(self, framing: Framing) -> Framing:
        changes = self.model_dump(exclude_none=True, exclude={"line_end", "reply_end"})
        if self.line_end:
            changes["write_end"] = _ENDS[self.line_end]
        if end := self.reply_end or self.line_end:
            changes["read_end"] = _ENDS[end]
        return replace(framing, **changes)
