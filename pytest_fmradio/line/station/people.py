"""What people scan and type: serials, names, notes and an engineer's code."""

import hashlib
import hmac
import re
import secrets
from collections.abc import Mapping

from pytest_fmradio.errors import InputError

BADGE = "operator:"
"""A scan that starts so changes the operator."""

_MAX_TEXT = 200
_HASH = re.compile(r"scrypt:([0-9a-f]{16}):([0-9a-f]{32})")


def is_legible(text: str) -> bool:
    plain = text.replace("\xa0", " ").isprintable() and "\ufffd" not in text
    return plain and len(text) <= _MAX_TEXT


def hash_code(code: str, salt: str | None = None) -> str:
    """What the station file holds in place of an engineer's code."""
    salt = salt or secrets.token_hex(8)
    secret = code.strip().encode(errors="replace")
    digest = hashlib.scrypt(secret, salt=salt.encode(), n=2**14, r=8, p=1, dklen=16)
    return f"scrypt:{salt}:{digest.hex()}"


def check_hash(written: str) -> str:
    if not _HASH.fullmatch(written):
        raise ValueError(
            "must not be the code itself. Use what fmradio station --hash-code prints."
        )
    return written


def engineer_named(name: str, code: str, engineers: Mapping[str, str]) -> str:
    """The name for the record. Where no engineers are listed, anyone's word is taken."""
    if not engineers:
        return name
    for listed, hashed in engineers.items():
        if listed.casefold() == name.casefold() and hmac.compare_digest(
            hashed, hash_code(code, hashed.split(":")[1])
        ):
            return listed
    raise InputError("The engineer's name or code is wrong.")
