"""What a station has learnt from its latest good units. The file is a cache, and safe to delete."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from pydantic import FiniteFloat, TypeAdapter

from pytest_fmradio.bench.starts import Ends, Starts
from pytest_fmradio.library import Bench

_UNITS = 15
_MOST_SEARCHES = 500
_ENDS = TypeAdapter(dict[str, dict[str, list[FiniteFloat]]])


def recall(records: Path, bench: Bench) -> Starts:
    return Starts(_read(_path(records, bench)))


def keep(records: Path, bench: Bench) -> None:
    """Add this unit's ends. Losing them costs only time, so nothing here is an error."""
    path = _path(records, bench)
    ends = _read(path)
    for search, channels in bench.starts.this_unit.items():
        ends[search] = known = ends.pop(search, {})
        for name, end in channels.items():
            known[name] = [*known.get(name, []), end][-_UNITS:]
    if not ends:
        return
    draft = path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        draft.write_text(json.dumps(dict(list(ends.items())[-_MOST_SEARCHES:])), "utf-8")
        draft.replace(path)


def _read(path: Path) -> Ends:
    try:
        return _ENDS.validate_json(path.read_bytes())
    except (OSError, ValueError):
        return {}


def _path(records: Path, bench: Bench) -> Path:
    """The file of starts for this model of radio on this bench."""
    names = json.dumps([bench.radio.model, bench.name, str(bench.layout.path)])
    return records / ".starts" / f"{hashlib.sha256(names.encode()).hexdigest()[:16]}.cache"
