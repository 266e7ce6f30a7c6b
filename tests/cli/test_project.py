"""The starters, and the pytest configuration that stands in for a command's arguments."""

import fnmatch
import tomllib
from pathlib import Path

import pytest

from pytest_fmradio import cli


def test_init_overwrites_nothing(fmradio, tmp_path):
    (tmp_path / "bench.toml").write_text("mine")
    assert fmradio("init")[0] == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_every_template_is_package_data():
    folder = Path(cli.__file__).parent
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    patterns = settings["tool"]["setuptools"]["package-data"]["*"]
    for path in (folder / "templates").iterdir():
        assert path.is_file()
        assert any(fnmatch.fnmatch(f"templates/{path.name}", pattern) for pattern in patterns)


@pytest.fixture
def project(fmradio, tmp_path):
    fmradio("init", "--starter", "hp-8920")
    radio = tmp_path / "radio.toml"
    radio.write_text(radio.read_text().replace("HT-100", "Ours"))
    return tmp_path


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("pytest.ini", "\ufeff[pytest]\r\nfm_radio = radio.toml\r\nfm_standard =\r\n  eia\r\n"),
        (
            "pytest.ini",
            "[pytest]\nfm_radio = no\naddopts = --fm-radio radio.toml --fm-standard=eia",
        ),
        ("tox.ini", "[pytest]\nfm_radio = radio.toml\nfm_standard = eia\nlog_format = %(name)s"),
        ("setup.cfg", "[tool:pytest]\nfm_radio = radio.toml\nfm_standard = eia"),
        ("pytest.toml", '[pytest]\nfm_radio = "radio.toml"\nfm_standard = ["eia"]'),
        (
            "pyproject.toml",
            '[tool.pytest]\naddopts = ["--fm-radio=radio.toml", "--fm-standard=eia"]',
        ),
        (
            "pyproject.toml",
            '[tool.pytest.ini_options]\nfm_radio = "radio.toml"\nfm_standard = "eia"',
        ),
    ],
)
def test_each_form_of_configuration_is_read(fmradio, project, name, text):
    (project / "pytest.ini").unlink()
    (project / name).write_bytes(text.encode())
    code, out, _ = fmradio("limits")
    assert (code, out.split(":")[0]) == (0, "Ours")
    assert "  eia: " in out
    assert "fcc-90" not in out


def test_it_is_found_from_a_folder_below(fmradio, project, monkeypatch):
    (project / "below").mkdir()
    (project / "below" / "pyproject.toml").write_text('[project]\ndependencies = ["pytest"]')
    monkeypatch.chdir(project / "below")
    assert fmradio("check")[1].startswith("Bench my-hp-8920, for the Ours.")
    assert "  product: " in fmradio("limits")[1]


def test_arguments_win_and_another_bench_keeps_its_radio(fmradio, project):
    assert fmradio("check", "--bench", "bench.toml")[1].startswith("Bench my-hp-8920, for the Ours")
    assert "for the HT-100" in fmradio("check", "--bench", "sim:hp-8920")[1]
    assert "  product: " not in fmradio("limits", "--standard", "eia")[1]


def test_a_broken_configuration_is_named_but_does_not_stop_typed_arguments(fmradio, project):
    (project / "pytest.ini").write_text("fm_bench = bench.toml")
    code, _, err = fmradio("safe")
    assert (code, err.split(":")[1]) == (2, " pytest.ini")
    assert fmradio("safe", "--bench", "bench.toml")[0] == 0


def test_of_several_benches_safe_tries_all_and_check_asks(fmradio, project):
    (project / "pytest.ini").write_text("[pytest]\nfm_bench =\n  gone.toml\n  bench.toml")
    code, out, err = fmradio("safe")
    assert (code, "my-hp-8920 is in its safe state" in out, "gone.toml" in err) == (2, True, True)
    assert "Choose one with --bench" in fmradio("check")[2]


def test_with_no_project_the_cure_is_given(fmradio):
    code, _, err = fmradio("check")
    assert (code, "Give --bench" in err) == (2, True)


@pytest.mark.parametrize("command", ["export", "stats", "index", "certificate", "label"])
def test_the_projects_records_are_found(fmradio, record, tmp_path, command):
    record(folder="kept")
    (tmp_path / "pytest.ini").write_text("[pytest]\nfm_records = kept")
    assert fmradio(command)[0] == 0
