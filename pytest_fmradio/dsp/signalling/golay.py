"""The 23-bit words of DCS. A code is three octal digits as text, such as "023"."""

import re
from collections.abc import Iterable
from functools import cache

BITS = 23
_ALL = (1 << BITS) - 1
_GENERATOR = 0xC75


def word(code: str, *, inverted: bool = False) -> int:
    """Bit 0 is sent first: nine bits of code, then 0, 0 and 1, then eleven bits of parity."""
    if not re.fullmatch("[0-7]{3}", code):
        raise ValueError(f"{code!r} is not a DCS code. Give three octal digits, such as '023'.")
    return _encoded(0x800 | int(code, 8)) ^ (_ALL if inverted else 0)


def bits(sent: int) -> list[int]:
    """A word's bits in the order of sending."""
    return [sent >> index & 1 for index in range(BITS)]


def names(sent: int, codes: Iterable[str]) -> tuple[str, ...]:
    """The `codes` that equal this repeated word, in order, such as ("023N", "047I").

    Nothing marks a word's start, so all its rotations are one signal. N is normal polarity, in
    which a 1 raises the frequency, and I is inverted.
    """
    same = _rotations(sent)
    return tuple(
        code + letter
        for code in sorted(codes)
        for letter in "NI"
        if word(code, inverted=letter == "I") in same
    )


@cache
def signals() -> tuple[int, ...]:
    """One rotation of every Golay word that is not all zeros or all ones."""
    least = {min(_rotations(_encoded(data))) for data in range(1 << 12)}
    return tuple(sorted(least - {0, _ALL}))


def _encoded(data: int) -> int:
    rest = data << 11
    for shift in range(11, -1, -1):
        if rest >> (shift + 11) & 1:
            rest ^= _GENERATOR << shift
    return data | rest << 12


def _rotations(sent: int) -> set[int]:
    return {(sent >> shift | sent << (BITS - shift)) & _ALL for shift in range(BITS)}
