"""Misspelt ini keys and markers. pytest only warns of them, and the run goes on without them."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

import pytest

from pytest_fmradio.errors import suggest
from pytest_fmradio.plugin.options import KEYS, bench_is_given

_OURS = re.compile(r"-*fm([-_. ]|$)", re.IGNORECASE)
# One wrong character in the shortest key.
_NEAR = 0.85


def unknown_key(config: pytest.Config) -> str | None:
    """Ask only after collection, by when every conftest has registered its own keys."""
    typed = [text.partition("=")[0] for text in config.getoption("override_ini", None) or ()]
    for key in sorted({*config._get_unknown_ini_keys(), *typed}):
        plain = _plain(key)
        near = bench_is_given(config) and get_close_matches(plain, KEYS, cutoff=_NEAR)
        if (_OURS.match(key) or near) and not _is_registered(config, key):
            return (
                f"{'-o' if key in typed else config.inipath}: {key}: unknown key. "
                f"{suggest(plain, KEYS)} A key of your own needs parser.addini in a conftest."
            )
    return None


def unknown_marker(config: pytest.Config, items: Iterable[pytest.Item]) -> str | None:
    known = {re.split(r"[:(]", line)[0].strip() for line in config.getini("markers")}
    for item in items:
        for mark in item.iter_markers():
            if mark.name not in known and _OURS.match(mark.name):
                return (
                    f"{item.nodeid}: {mark.name}: unknown marker. "
                    f"{suggest(_plain(mark.name), filter(_OURS.match, known))} "
                    "A marker of your own needs a line under `markers` in the ini file."
                )
    return None


def _plain(name: str) -> str:
    return re.sub(r"[-. ]", "_", name.lower().lstrip("-"))


def _is_registered(config: pytest.Config, key: str) -> bool:
    parser = config._parser
    return key in parser._inidict or key in getattr(parser, "_ini_aliases", ())
