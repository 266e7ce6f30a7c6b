"""The shipped `sim_configs` folder."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Literal

Kind = Literal["instruments", "benches", "units", "radios"]

_FOLDER = Path(str(files("pytest_fmradio.sim_configs")))


def split_simulated(name: str) -> tuple[str, str] | None:
    """The unit and the bench of `sim[:UNIT][@BENCH]`, each perhaps empty; None for a plain file."""
    # A folder's name may hold an @ too.
    found = re.fullmatch(r"sim(?::([\w-]*|.*?\.(?i:toml)|[^@]*))?(?:@(.*))?", name)
    if found is None or name.startswith("sim@"):
        return None
    unit, bench = found[1] or "", found[2] or ""
    return ("", unit) if not bench and unit in config_names("benches") else (unit, bench)


def config_file(kind: Kind, name: str) -> Path:
    return _FOLDER / kind / f"{name}.{'yaml' if kind == 'instruments' else 'toml'}"


def config_names(kind: Kind) -> list[str]:
    return sorted(path.stem for path in (_FOLDER / kind).iterdir())
