"""The shipped `sim_configs` folder."""

import re
from pathlib import Path
from typing import Literal

Kind = Literal["instruments", "benches", "units", "radios"]

# Inside the package once installed, and beside it in a checkout.
_FOLDER = next(
    folder for parent in Path(__file__).parents[1:3] if (folder := parent / "sim_configs").is_dir()
)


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
