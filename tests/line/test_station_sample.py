"""A stored station file must open whole in every later release. The sample is never edited."""

import tomllib
from pathlib import Path

from pytest_fmradio.line.station.people import engineer_named
from pytest_fmradio.line.station.settings import read_settings

SAMPLE = Path(__file__).parents[1] / "samples" / "station-1" / "station.toml"


def test_every_key_of_the_sample_is_read():
    settings, written = read_settings(SAMPLE, [], {}), tomllib.loads(SAMPLE.read_text("utf-8"))
    for key in ("radio", "records", "logo", "golden"):
        assert Path(getattr(settings, key)) == SAMPLE.parent / written.pop(key)
    assert {name: Path(file) for name, file in settings.fixtures.items()} == {
        name: SAMPLE.parent / file for name, file in written.pop("fixtures").items()
    }
    read = settings.model_dump(mode="json", include=set(written))
    assert read == written | {"golden_interval": 8 * 3600}


def test_a_stored_code_still_admits_its_engineer():
    engineers = read_settings(SAMPLE, [], {}).engineers
    assert engineer_named("test-engineer", "sample-code", engineers) == "test-engineer"
