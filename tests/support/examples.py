"""Running an example project as its README prints it."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "example_suites"
RELEASED = Path(__file__).parents[1] / "samples" / "1" / "example_suites"
_PROGRAMS = {"pytest": ["-m", "pytest"], "fmradio": ["-m", "pytest_fmradio"], "python": []}
_MADE = ("baseline", "candidate", "golden", "fm-records", "mes-outbox", "openhtf", "__pycache__")


def copy_of(name, folder, examples=EXAMPLES):
    return shutil.copytree(examples / name, folder / "copy", ignore=shutil.ignore_patterns(*_MADE))


def run_readme(project, typed=""):
    """Each command's finished process."""
    blocks = re.findall(r"```sh\n(.*?)```", (project / "README.md").read_text("utf-8"), re.S)
    commands = map(shlex.split, "".join(blocks).splitlines())
    return [
        subprocess.run(
            [sys.executable, "-X", "utf8", *_PROGRAMS[program], *arguments],
            cwd=project,
            input=typed,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        for program, *arguments in commands
    ]
