"""TOML files checked with pydantic, with errors that name the file, the key and the cure."""

import re
import tomllib
import typing
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo

from pytest_fmradio.errors import InputError, suggest
from pytest_fmradio.inputs.text import Source, read_text

MAX_EXTENDS = 10

# What other encodings turn into when they are read as Windows-1252, and Western text never has.
_NOT_WESTERN = re.compile(
    r"""
    [^\0-\x7f]{3} | \ufffd                     # a word in another script
    | [ÂÃ][\x80-\xbf]                          # a letter in UTF-8
    | [¨¦][\xa1-\xd8] | ¡[ãæ]                  # an accented or Greek letter, or degrees, in GBK
    | (?<![A-Za-z])[°-×](?![×÷])[À-þ](?![A-Za-z])  # one Chinese character in GBK
    """,
    re.VERBOSE,
)


class Table(BaseModel):
    """A table of a user's file. An unknown key is an error, since it is usually a misspelling."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


T = TypeVar("T", bound=BaseModel)


def beside(file: Path, written: str | Path) -> Path:
    """A path written in `file`: relative to that file, with either kind of slash."""
    path = Path(str(written).replace("\\", "/"))
    try:
        return file.parent / path.expanduser()
    except (RuntimeError, ValueError):
        return file.parent / path  # The ~ starts a file's name, not a user's.


def _beside_this_file(path: Path, info: ValidationInfo) -> Path:
    return beside(info.context["file"], path) if info.context else path


RelativePath = Annotated[Path, AfterValidator(_beside_this_file)]


def read_toml(path: Path) -> tuple[dict[str, Any], Source]:
    text, source = read_text(path)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = "It is not UTF-8. Save it as UTF-8. " * source.code_page_guessed + _toml_cure(
            text, error
        )
        raise InputError(f"{path}: not valid TOML: {error}. {cure}") from None
    if source.code_page_guessed and (odd := _NOT_WESTERN.search(str(data))):
        raise InputError(
            f"{path}: is not UTF-8, and as Western Windows text it reads {odd[0]!r}. "
            "Save it as UTF-8."
        )
    return data, source


def _toml_cure(text: str, error: Exception) -> str:
    place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    if re.search("[“”‘’]", line):  # noqa: RUF001
        return f"Use straight quotes in: {line}"
    if re.search("[\xa0\u200b\u202f\ufeff]", line):
        return f"Replace the invisible or non-breaking space in: {line!a}"
    if "\\" in line:
        return f"Write a Windows path with forward slashes or in single quotes: {line}"
    return f'Text and figures go in quotes, as in key = "5 W". The line reads: {line[:120]}'


def read_lineage(
    path: Path, find: Callable[[str, Path], Path]
) -> list[tuple[dict[str, Any], Source]]:
    """A file and those that it `extends`, oldest first. `find` turns a name into a path."""
    lineage: list[tuple[dict[str, Any], Source]] = []
    while True:
        data, source = read_toml(path)
        lineage.insert(0, (data, source))
        parent = data.pop("extends", None)
        if parent is None:
            return lineage
        if not isinstance(parent, str):
            raise InputError(f"{path}: extends: must be one name or path, in quotes.")
        if len(lineage) > MAX_EXTENDS:
            raise InputError(
                f"{path}: extends: the files extend each other in a circle. Remove one `extends`."
            )
        try:
            path = find(parent, path)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None


def merge(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else is replaced."""
    merged = dict(base)
    for key, value in over.items():
        both = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def validate(model: type[T], data: object, path: Path, under: str = "") -> T:
    """Check `data`, which stands in `path` under the key `under`."""
    try:
        return model.model_validate(data, context={"file": path})
    except ValidationError as error:
        problems = sorted(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        # A list whose only entry is wrong is also reported as too short.
        problems = [p for p in problems if p["type"] != "too_short"] or problems
        if data == {} and not under and all(p["type"] == "missing" for p in problems):
            keys = ", ".join(str(problem["loc"][0]) for problem in problems)
            raise InputError(
                f"{path}: the file is empty, or has only comments. It needs {keys}."
            ) from None
        lines = (f"{path}: {_explain(model, problem, under)}" for problem in problems[:10])
        raise InputError("\n".join(lines)) from None


def _explain(model: type[BaseModel], problem: Mapping[str, Any], under: str) -> str:
    parts = [f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in problem["loc"]]
    key = (under + "".join(parts)).replace(".[key]", "").lstrip(".")
    match problem["type"]:
        case "extra_forbidden":
            cause = f"unknown key. {suggest(str(problem['loc'][-1]), _keys(model, problem['loc']))}"
        case "too_short":
            cause = "is empty or too short. Add to it."
        case "too_long":
            cause = f"has more than the limit of {problem['ctx']['max_length']} entries."
        case "missing":
            cause = "missing. Add it."
        case "value_error":
            cause = str(problem["ctx"]["error"])
        case "model_type" | "dict_type":
            cause = f"must be a table, not {problem['input']!r}."
        case "tuple_type" | "list_type":
            cause = f"must be a list in square brackets, not {problem['input']!r}."
        case _:
            cause = f"{problem['msg'].replace('Input should', 'must')}, not {problem['input']!r}."
    return f"{key}: {cause}" if key else cause


def _keys(model: type[BaseModel], location: tuple[str | int, ...]) -> list[str]:
    """The keys allowed in the table that holds `location`."""
    for part in location[:-1]:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if part in fields:
            model = next(_models_in(fields[str(part)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
