"""The project's pytest configuration, which stands in for the arguments that were not typed.

It is found and read by pytest's rules, but without running pytest or any `conftest.py`.
"""

import configparser
import os
import shlex
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.text import read_text
from pytest_fmradio.results.archive import DEFAULT_FOLDER
from pytest_fmradio.runs.options import anchored

# The configuration files in the order in which pytest tries them, each with its section. A file
# named for pytest counts even without the section.
_FILES = {
    "pytest.toml": "pytest",
    ".pytest.toml": "pytest",
    "pytest.ini": "pytest",
    ".pytest.ini": "pytest",
    "pyproject.toml": "tool.pytest",
    "tox.ini": "pytest",
    "setup.cfg": "tool:pytest",
}
_REPEATABLE = ("fm-bench", "fm-standard", "fm-channel")


@dataclass(frozen=True)
class Project:
    file: Path | None = None
    keys: dict[str, Any] = field(default_factory=dict)

    def values(self, option: str) -> list[str]:
        """The values of an option such as `fm-channel`, from addopts or else from its ini key."""
        written = self.keys.get(option.replace("-", "_"), [])
        lines = written if isinstance(written, list) else str(written).splitlines()
        found = self._added(option) or [text for line in lines if (text := str(line).strip())]
        return found if option in _REPEATABLE else found[-1:]

    def paths(self, option: str) -> list[str]:
        """An option's paths.

        As in pytest, an ini key's start at the file, and addopts' start here.
        """
        start = Path() if self._added(option) or self.file is None else self.file.parent
        return [anchored(option.removeprefix("fm-"), value, start) for value in self.values(option)]

    def _added(self, option: str) -> list[str]:
        words: list[str] = []
        sources = {self.file: self.keys.get("addopts", ""), None: os.getenv("PYTEST_ADDOPTS", "")}
        for file, written in sources.items():
            try:
                words += map(str, written) if isinstance(written, list) else shlex.split(written)
            except (ValueError, AttributeError):
                where = f"{file}: addopts" if file else "PYTEST_ADDOPTS"
                raise InputError(
                    f"{where}: cannot be split into words. Check its quotes."
                ) from None
        found = []
        for word, following in zip(words, [*words[1:], ""], strict=False):
            name, equals, value = word.partition("=")
            if name == f"--{option}":
                found.append(value if equals else following)
        if not all(value.strip() for value in found):
            raise InputError(f"--{option} is empty in addopts. Give it a value, or leave it out.")
        return found


def find_project(start: Path = Path()) -> Project:
    """The nearest configuration, in that folder or above it. It is empty if there is none."""
    for folder in (start, *start.absolute().parents):
        for name in _FILES:
            file = folder / name
            if os.path.isfile(file) and (keys := _keys(file)) is not None:  # noqa: PTH113
                return Project(file, keys)
    return Project()


def records_folder() -> Path:
    """Where pytest, run here, would put its records."""
    return Path(next(iter(find_project().paths("fm-records")), DEFAULT_FOLDER))


def _keys(file: Path) -> dict[str, Any] | None:
    text, section = read_text(file)[0], _FILES[file.name]
    is_own = "pytest" in file.name
    if "pytest" not in text and not is_own:
        return None
    keys: Any
    try:
        if file.suffix == ".toml":
            keys = tomllib.loads(text)
            for part in section.split("."):
                keys = keys.get(part, {})
            keys = keys.get("ini_options", keys or None)
        else:
            parser = configparser.ConfigParser(interpolation=None, strict=False)
            parser.read_string(text, file.name)
            keys = parser[section] if parser.has_section(section) else None
        return dict(keys or {}) if keys is not None or is_own else None
    except (ValueError, TypeError, AttributeError, configparser.Error) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"{file}: pytest's configuration cannot be read: {cause}. Correct it."
        ) from None
