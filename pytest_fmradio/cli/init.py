"""`fmradio init`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.errors import InputError

_TEMPLATES = Path(__file__).parent / "templates"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: here")


def run(arguments: Namespace) -> int:
    files = {arguments.folder / t.stem: t for t in sorted(_TEMPLATES.glob("*.init"))}
    if taken := [str(path) for path in files if path.exists()]:
        raise InputError(f"{', '.join(taken)}: already there. Choose another folder.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for path, template in files.items():
        path.write_bytes(template.read_bytes())
        print(f"Wrote {path}")
    print("Run `pytest` there. The bench is SIMULATED until you follow the steps in bench.toml.")
    return 0
