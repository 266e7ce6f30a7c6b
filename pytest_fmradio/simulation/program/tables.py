"""The `program` tables of a unit file."""

import shutil
import sys
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.fields import AnyCase, AnyFigure, Hertz, Seconds, SignedHertz, Volts
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.tables import Table, beside
from pytest_fmradio.simulation.program.formats import Format, is_iq
from pytest_fmradio.simulation.radio.parts import ReceiverParts, TransmitterParts

PYTHON, OUTPUT, CONTROL = "{python}", "{output}", "{control}"


def _rate(hz: float) -> float:
    if not 8e3 <= hz <= 10e6 or abs(hz - round(hz)) > 1e-6:
        raise ValueError(f"must be a whole number of hertz from 8 kHz to 10 MHz, not {hz:g} Hz.")
    return round(hz)


def _word(text: str) -> str:
    if "\0" in text:
        raise ValueError("holds a null character. Retype it.")
    return text


Rate = Annotated[Hertz, AfterValidator(_rate)]
AnyFormat = Annotated[Format, AnyCase]
AudioFormat = Annotated[Literal["f32", "s16"], AnyCase]


class ProgramTable(Table):
    command: tuple[Annotated[str, AfterValidator(_word)], ...] = Field(min_length=1)
    folder: Path = Field(Path(), description="Where it runs; by default, the unit file's")
    input: AnyFormat
    input_rate: Rate
    output: AnyFormat
    output_rate: Rate
    offset: SignedHertz = Field(0.0, description="Where the channel lies in the IQ")
    controls: tuple[str, ...] = ()
    buffering: Seconds | None = Field(None, le=60, description="The most that it holds back")
    timeout: Seconds = Field(10.0, gt=0, le=3600, description="Real time without any output")
    longest_wait: Seconds = Field(200.0, ge=1)

    @property
    def name(self) -> str:
        return " ".join(word for word in self.command if word not in (OUTPUT, CONTROL))

    @property
    def iq_rate(self) -> float | None:
        """The rate of its IQ, or None if it takes and gives audio alone."""
        if is_iq(self.input):
            return self.input_rate
        return self.output_rate if is_iq(self.output) else None

    def mentions(self, placeholder: str) -> bool:
        return any(placeholder in word for word in self.command)

    def executable(self) -> str:
        """Beside the unit file if it is there or is written as a path, or else on the PATH."""
        word = self.command[0]
        if word == PYTHON:
            return sys.executable
        near = beside(self.folder / "unit.toml", word).absolute()
        if near.is_file() or "/" in word or "\\" in word:
            return shutil.which(near) or str(near)
        return shutil.which(word) or word

    def files(self) -> list[Path]:
        """The executable, unless it is this Python, and each argument that names a file."""
        paths = [Path(self.executable())] * (self.command[0] != PYTHON)
        paths += [self.folder / word for word in self.command[1:] if len(word) < 200]
        return [path for path in paths if path.is_file()]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.controls) != self.mentions(CONTROL):
            raise ValueError(
                f'`controls` and "{CONTROL}" in the command go together. Give both or neither.'
            )
        if self.offset and abs(self.offset) >= (self.iq_rate or 0) / 2:
            raise ValueError(f"an offset of {show_hz(self.offset)} needs IQ at over twice that.")
        return self


class ReceiverProgram(ProgramTable):
    output: AudioFormat
    input_full_scale: AnyFigure | None = None
    controls: tuple[Literal["squelch", "ctcss", "dcs", "channel", "ptt"], ...] = ()
    deemphasis: Seconds = 0.0
    dc_block: bool = False

    @property
    def full_scale(self) -> float | None:
        """The input's full scale: in dBm for IQ, and in Hz for discriminator audio."""
        written = self.input_full_scale
        return written.to("dBm" if is_iq(self.input) else "Hz") if written else None

    @model_validator(mode="after")
    def _scaled(self) -> Self:
        try:
            full_scale = self.full_scale
        except InputError as error:
            raise ValueError(f"input_full_scale: {error}") from None
        if not is_iq(self.input) and (full_scale or 0) <= 0:
            raise ValueError(
                f"input = {self.input!r} is discriminator audio. Give the deviation at full "
                'scale, as in input_full_scale = "10 kHz".'
            )
        return self


class TransmitterProgram(ProgramTable):
    input: AudioFormat
    input_full_scale: Volts = Field(description="RMS, of a sine that reaches full scale")
    output_full_scale: Hertz | None = None
    controls: tuple[Literal["ctcss", "dcs", "channel", "ptt"], ...] = ()

    @model_validator(mode="after")
    def _scaled(self) -> Self:
        if is_iq(self.output) and self.output_full_scale:
            raise ValueError("IQ carries its own deviation. Remove output_full_scale.")
        if not is_iq(self.output) and not self.output_full_scale:
            raise ValueError(
                f"output = {self.output!r} is modulator audio. Give the deviation at full scale, "
                'as in output_full_scale = "5 kHz".'
            )
        return self


class ReceiverTable(ReceiverParts):
    program: ReceiverProgram | None = None


class TransmitterTable(TransmitterParts):
    program: TransmitterProgram | None = None
