"""The shipped `sim_configs` folder."""

from importlib.resources import files
from pathlib import Path
from typing import Literal

Kind = Literal["instruments", "benches", "units", "radios"]

_FOLDER = Path(str(files("pytest_fmradio.sim_configs")))


def config_file(kind: Kind, name: str) -> Path:
    return _FOLDER / kind / f"{name}.{'yaml' if kind == 'instruments' else 'toml'}"


def config_names(kind: Kind) -> list[str]:
    return sorted(path.stem for path in (_FOLDER / kind).iterdir())
