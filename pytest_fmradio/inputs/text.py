"""The one place where a user's text file is opened and decoded."""

import codecs
import hashlib
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from pytest_fmradio.errors import InputError

MAX_BYTES = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """An input file, as the record names it."""

    path: Path
    sha256: str
    code_page_guessed: bool = False


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> tuple[str, Source]:
    """The file's text with LF line ends, however it was saved."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be a file's name. Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes / 1e6:g} MB for a file of this kind. "
            "Check that it is the right file."
        )
    try:
        text, guessed = _decode(data)
    except UnicodeDecodeError:
        text, guessed = "\0", False
    if "\0" in text:
        raise InputError(f"{path}: not a text file in a known encoding. Save it as UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text, Source(path, hashlib.sha256(data).hexdigest(), guessed)


def is_one_line(text: str) -> bool:
    return all(unicodedata.category(char) not in ("Cc", "Cs", "Zl", "Zp") for char in text)


def _decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding).lstrip("\ufeff"), False
    if data.count(0) > len(data) // 4:
        little = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if little else "utf-16-be"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        # µ, ° and ± have the same bytes in nearly all Windows code pages, so figures survive.
        return data.decode("cp1252", errors="replace"), True
