"""Which column of a table is the path's loss, by what the headings say."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

from pytest_fmradio.errors import InputError

CURE = "Use two columns headed like 'Frequency (MHz)' and 'Loss (dB)'."
FREQUENCY_UNIT = re.compile(r"(?<![a-z])([kmg]?hz)(?![a-z])", re.IGNORECASE)
FREQUENCY = re.compile(rf"fre[qkc]|fréq|stimulus|{FREQUENCY_UNIT.pattern}", re.IGNORECASE)

# A heading is put in lower case, without its accents, before it is matched against these.
_LOSS = re.compile(
    r"loss|att?enu|^att(en|n)?$|^il$|dae?mp[fn]|demp[in]|verlust|verlies|verzwak|^perd[aei]"
    r"|^pertes?$|affaibl|t[lł]umi|^strat[ay]$|utlum|vaimen|csillap|затух|потер|ослаб"
    r"|损耗|損耗|衰减|衰減|損失|減衰|插损|손실|감쇠"
)
_TRANSMISSION = re.compile(r"gain|transmission|thru|through|ganho|ganancia")
_PART = re.compile(
    r"cables?|coax|kabel|cabo|cavo|pad|path|coupler|coupling|filter|combiner|splitter|switch"
    r"|fixture|correction|corr|offset|rg\d*|lmr\d*"
)
_NEUTRAL = re.compile(
    r"db|decibels?|log|mag|logmag|logm|mlog|magnitude|amplitude|amp|value|data|trace|trc|tr|ch"
    r"|insertion|ins|total|measured|meas|mean|average|avg|typical|typ|nominal|factor|port|rf|tx|rx"
    r"|generator|analy[sz]er|meter|load|radio|antenna|in|of|at|to|the|de|da|di|du|insercao"
    r"|insercion|[a-z]"
)
# These refuse a heading that would otherwise pass, such as "Return loss" or "S21 phase".
_OTHER = re.compile(
    r"return|retorno|retour|ritorno|ru?e?ckflu|refl|odbici|возврат|обратн|回波|反射|반사|mismatch"
    r"|swr|phase|\bfase|\bang(le)?\b|\barg\b|\bdeg(rees?)?\b|\brad(ians?)?\b|°|%|percent|delay"
    r"|uncert|error|toleran|deviation|ripple|flatness|isolat|directiv|noise|level|\bohms?\b|ω"
    r"|\bdb(m|w|[uμm]v|v|i|d|fs)\b|(/|\bper) *+\d*+ *+(k?m|ft|met(er|re)s?|f(oo|ee)t)\b|\bdb ?/"
    r"|\b(watts?|volts?|nepers?|np|[mu][wv]|[np]s)\b|[(\[][wvsx][)\]]|ratio\b"
)
_S_PARAMETER = re.compile(r"(?<![a-z])s[ (\[]?(\d)[, ]?(\d)(?!\d)")
_FORMS: dict["Form", re.Pattern[str]] = {
    "real": re.compile(r"\bre(al)?\b"),
    "imaginary": re.compile(r"\bim(ag|aginary)?\b"),
    "linear": re.compile(r"\b(m?lin|linear|linmag)\b|\(u\)|^mag:|\(mag\)"),
}
_FORM_WORDS = re.compile(r"re|real|im|imag|imaginary|m?lin|linear|linmag")

Form = Literal["dB", "unstated", "linear", "real", "imaginary"]


@dataclass(frozen=True)
class Column:
    """A column that may be taken as the path's loss."""

    index: int
    heading: str
    form: Form
    is_gain: bool = False
    """It is S21 or the like, so a passive path is negative in dB. A loss may have either sign."""
    certain: bool = False
    """The heading says that it is the loss, and all its words are understood."""
    ports: str = ""
    imaginary: int | None = None


def choose(heading: list[str]) -> tuple[int, Column]:
    """The index of the frequencies, and the column of the losses."""
    named = [index for index, cell in enumerate(heading) if cell]
    frequencies = [index for index in named if FREQUENCY.search(heading[index])]
    others = [index for index in named if index not in frequencies]
    found = [column for index in others if (column := _column(index, heading[index]))]
    found = _narrowed(found)
    if others and not found:
        raise NoLossError(_refusal([heading[index] for index in others]))
    if len(frequencies) != 1 or len(found) != 1:
        raise InputError(f"the headings {heading[:12]} do not show which columns to use. {CURE}")
    return frequencies[0], found[0]


def unheaded(index: int, above: list[str]) -> Column:
    """No heading names the frequencies, but the row `above` may still name the other column."""
    heading = "".join(above[index : index + 1])
    column = _column(index, heading) or Column(index, "", "unstated")
    if _is_other(_plain(heading)) or column.form not in ("dB", "unstated"):
        raise NoLossError(_refusal([heading]))
    return column


class NoLossError(InputError):
    """No column is a loss, though another table in the same file may have one."""


def _refusal(headings: list[str]) -> str:
    if headings[0].lower() == "formatted data":
        return (
            "'Formatted Data' is the analyser's heading for any trace, also phase and return loss. "
            "Save a .s2p file or, if the trace is S21 in dB, change the first one to 'S21 (dB)'."
        )
    return (
        f"{' or '.join(repr(heading[:60]) for heading in headings[:4])} is not the path's loss in "
        "dB, as far as the heading says. Save S21 in dB or, if it is the loss, head it 'Loss (dB)'."
    )


def _narrowed(found: list[Column]) -> list[Column]:
    """The best of the columns: S21 before S12, and decibels before other forms of the same."""
    imaginary = {column.ports: column.index for column in found if column.form == "imaginary"}
    found = [
        replace(column, imaginary=imaginary[column.ports]) if column.form == "real" else column
        for column in found
        if column.form != "imaginary" and (column.form != "real" or column.ports in imaginary)
    ]
    if any(column.ports == "21" for column in found):
        found = [column for column in found if column.ports in ("", "21")]
    if len({column.ports for column in found}) == 1 and found[0].ports:
        best = min(
            (column.form for column in found), key=["dB", "real", "linear", "unstated"].index
        )
        return [column for column in found if column.form == best]
    return [column for column in found if column.certain or column.form == "dB"] or found


def _column(index: int, heading: str) -> Column | None:
    text = _plain(heading)
    if _is_other(text):
        return None
    parameter = _S_PARAMETER.search(text)
    words = re.findall(r"[^\W\d]+", _S_PARAMETER.sub(" ", text))
    in_db = any(re.fullmatch(r"dbc?|decibels?|m?log|logm(ag)?", word) for word in words)
    form: Form = "dB" if in_db else "unstated"
    is_loss = any(map(_LOSS.search, words))
    is_gain = not is_loss and bool(parameter or any(map(_TRANSMISSION.fullmatch, words)))
    is_part = any(map(_PART.fullmatch, words))
    understood = all(
        _LOSS.search(word)
        or any(known.fullmatch(word) for known in (_TRANSMISSION, _PART, _NEUTRAL, _FORM_WORDS))
        for word in words
    )
    if other := next((name for name, says in _FORMS.items() if says.search(text)), None):
        if in_db or not (parameter and is_gain and understood):
            return None
        form = other
    if not (is_loss or (in_db and (is_gain or is_part)) or understood):
        return None
    if not (is_loss or is_gain or is_part or in_db):
        return None
    # A magnitude that names no unit shows by its sign whether it is in decibels.
    has_unit = form != "unstated" or any(word.startswith("mag") for word in words)
    certain = understood and (is_loss or (has_unit and (is_gain or is_part)))
    ports = parameter[1] + parameter[2] if parameter else ""
    return Column(index, heading, form, is_gain, certain, ports)


def _is_other(text: str) -> bool:
    parameter = _S_PARAMETER.search(text)
    return bool(_OTHER.search(text) or (parameter and parameter[1] == parameter[2]))


def _plain(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|dB)|(?<=\d)(?=dB)|_", " ", heading)
    bare = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    text = unicodedata.normalize("NFC", "".join(bare)).lower()
    return re.sub(r"\d ?°[cf]\b|\b50 ?(ohms?\b|ω)", " ", text)
