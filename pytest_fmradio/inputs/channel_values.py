"""Checks of a channel's values, whether they are typed in the radio file or come from CHIRP."""

import re

LOWEST_HZ, HIGHEST_HZ = 25e6, 1e9


def dcs_code(written: object) -> str:
    """A DCS code in its standard spelling, such as "023N" or "023I"."""
    found = re.fullmatch(r"D?([0-7]{1,3}) ?([NIR]?)", str(written).strip().upper())
    if not found or not int(found[1]):
        raise ValueError(
            f"{written!r} is not a DCS code. Write three octal digits, then N for normal or I for "
            'inverted, such as "023N".'
        )
    return f"{found[1]:0>3}{'I' if found[2] in ('I', 'R') else 'N'}"
