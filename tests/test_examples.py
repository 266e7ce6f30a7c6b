import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "example_suites" / "end_of_line"
MODULES = {"pytest": "pytest", "fmradio": "pytest_fmradio"}


def test_the_example_runs_as_its_readme_prints_it(tmp_path):
    made = shutil.ignore_patterns("golden", "fm-records", "mes-outbox", "openhtf")
    project = shutil.copytree(EXAMPLE, tmp_path / "copy", ignore=made)
    readme = (project / "README.md").read_text("utf-8")
    scans = re.findall(r"^\| `(HT\d+)` \| (\w+) \|", readme, re.M)
    outputs, codes = {}, []
    for command in "".join(re.findall(r"```sh\n(.*?)```", readme, re.S)).splitlines():
        program, *arguments = shlex.split(command)
        done = subprocess.run(
            [sys.executable, "-X", "utf8", "-m", MODULES[program], *arguments],
            cwd=project,
            input="".join(f"{serial}\n" for serial, _ in scans),
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert not done.stderr
        outputs[arguments[0]] = done.stdout
        codes.append(done.returncode)

    # The shift ends with a unit that failed.
    assert codes == [0, 1, 0, 0, 0]
    signs = re.findall(r"([A-Z]+): (?:golden unit )?(HT\d+)", outputs["station"])
    assert [(serial, sign) for sign, serial in signs] == scans
    assert "First-pass yield: 33.3 % (1 of 3)" in outputs["stats"]
    assert "Final yield: 66.7 % (2 of 3)" in outputs["stats"]
    files = ("fm-records/*.json", "fm-records/*.html", "openhtf/*", "mes-outbox/*", "results.csv")
    assert [len(list(project.glob(pattern))) for pattern in files] == [5, 5, 5, 4, 1]
