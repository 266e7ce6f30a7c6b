"""Field types for the tables of users' files: each takes a figure and holds a float."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from pytest_fmradio.inputs.figures import Figure, parse
from pytest_fmradio.inputs.text import is_one_line


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda text: parse(text, unit).to(unit))


def _level(text: object) -> Figure:
    figure = parse(text, "dBm")
    figure.to("dBm")
    return figure


def _one_line(text: str) -> str:
    if not text.strip() or not is_one_line(text.strip()):
        raise ValueError("must be one line of text, and not empty.")
    return text.strip()


Hertz = Annotated[float, _in("Hz"), Field(gt=0)]
SignedHertz = Annotated[float, _in("Hz")]
Watts = Annotated[float, _in("W"), Field(gt=0)]
Dbm = Annotated[float, _in("dBm")]
Db = Annotated[float, _in("dB")]
PositiveDb = Annotated[float, _in("dB"), Field(ge=0)]
DbcPerHz = Annotated[float, _in("dBc/Hz"), Field(lt=0)]
DbuvPerMhz = Annotated[float, _in("dBuV/MHz")]
Volts = Annotated[float, _in("V"), Field(gt=0)]
Amps = Annotated[float, _in("A"), Field(gt=0)]
Ohms = Annotated[float, _in("ohm"), Field(gt=0)]
Seconds = Annotated[float, _in("s"), Field(ge=0)]
Celsius = Annotated[float, _in("degC")]
Percent = Annotated[float, _in("%")]
Ppm = Annotated[float, _in("ppm")]
MmHg = Annotated[float, _in("mmHg")]

AnyFigure = Annotated[Figure, PlainValidator(parse), PlainSerializer(str)]
RfLevel = Annotated[Figure, PlainValidator(_level), PlainSerializer(str)]
AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
Name = Annotated[str, Field(max_length=200), AfterValidator(_one_line)]


def low_then_high(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("the range runs backwards. Give its lower end first.")
    return ends


HertzRange = Annotated[tuple[Hertz, Hertz], AfterValidator(low_then_high)]
