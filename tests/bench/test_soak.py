"""A run that follows a hot or cold one."""

import time

import pytest

from pytest_fmradio import open_bench
from pytest_fmradio.simulation.configs import config_file


@pytest.fixture
def remembering(tmp_path):
    """Simulated benches that share the note, as runs on one real chamber do."""

    def bench():
        made = open_bench("sim")
        made.soak._path = tmp_path / "soak"
        return made

    return bench


def seconds_before_the_first_test(bench):
    with bench:
        bench.job("vhf")
        return bench.clock.now()


@pytest.mark.parametrize("celsius", [50, 0])
@pytest.mark.parametrize(("minutes_later", "owed_minutes"), [(0, 60), (55, 30), (90, 0)])
def test_it_waits_for_what_is_left_of_the_soak(
    remembering, monkeypatch, celsius, minutes_later, owed_minutes
):
    with remembering() as aborted:
        aborted.job("vhf").chamber.go_to(celsius)
    # 25 min to come back, then the hour.
    later = time.time() + 60 * minutes_later
    monkeypatch.setattr(time, "time", lambda: later)
    bench = remembering()
    assert seconds_before_the_first_test(bench) == pytest.approx(60 * owed_minutes, abs=30)
    assert bool(bench.cautions) == bool(owed_minutes)
    assert seconds_before_the_first_test(remembering()) < 30


@pytest.mark.parametrize("note", ["25.0 inf", "\0?"])
def test_after_a_kill_no_time_counts(remembering, tmp_path, note):
    (tmp_path / "soak").write_text(note)
    assert seconds_before_the_first_test(remembering()) >= 3600


def test_real_benches_find_the_note_by_the_chambers_address(bench_file, tmp_path, monkeypatch):
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    radio = config_file("radios", "ht-100")
    first, second = (
        open_bench(bench_file('visa = "@py"', ["simulation"], name=name), radio)
        for name in ("a.toml", "b.toml")
    )
    first.soak.left_for(50)
    assert "hot or cold" in second.soak.recall()
