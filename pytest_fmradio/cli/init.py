"""`fmradio init`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.errors import InputError

# A template is NAME.init, or STARTER.NAME.init where a starter has a version of its own.
_TEMPLATES = Path(__file__).parent / "templates"
_COMMON = ("limits.toml", "pytest.ini", "radio.toml", "test_radio.py")
_STARTERS = {
    "rack": ("separate instruments", ("bench.toml",)),
    "hp-8920": ("one HP 8920 test set", ("bench.toml",)),
    "desk": ("a sound card, an SDR dongle and a tinySA", ("bench.toml",)),
    "program": ("your signal processing, with no instruments", ("build.toml", "dsp.py")),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: here")
    kinds = "; ".join(f"{name}: {what}" for name, (what, _) in _STARTERS.items())
    parser.add_argument(
        "--starter",
        type=str.lower,
        choices=_STARTERS,
        default="rack",
        help=f"{kinds} (default: rack)",
    )


def run(arguments: Namespace) -> int:
    own = _STARTERS[arguments.starter][1]
    files = [arguments.folder / name for name in sorted((*own, *_COMMON))]
    if taken := [str(path) for path in files if path.exists()]:
        raise InputError(f"{', '.join(taken)}: already there. Choose another folder.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for path in files:
        template = _TEMPLATES / f"{arguments.starter}.{path.name}.init"
        if not template.exists():
            template = _TEMPLATES / f"{path.name}.init"
        path.write_bytes(template.read_bytes())
        print(f"Wrote {path}")
    if "bench.toml" in own:
        print(
            "Run `pytest` there. The bench is SIMULATED until you follow the steps in bench.toml."
        )
    else:
        print("Run `pytest` there. The bench is SIMULATED. To test your own code, see build.toml.")
    return 0
