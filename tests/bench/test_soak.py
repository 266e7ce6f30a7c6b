"""How long the radio soaks, and a run that follows a hot or cold one."""

import time

import pytest

from pytest_fmradio import open_bench
from pytest_fmradio.bench.port.meters import Counter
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


# Flat down to -24 °C, and then 1.2 ppm a degree: 7.2 ppm at -30 °C, where 5 ppm is the limit.
COMPENSATED = 'compensated = ["-24 degC", "60 degC"]\nper_degree = "1.2 ppm"'


@pytest.fixture
def stability(unit_file, own, tmp_path, monkeypatch):
    """The result, the hours that it took, and the radio's own temperature at its last counts."""

    def measure(true, declared, crystal="", standard="fcc-90", plain=False):
        radio = tmp_path / "radio.toml"
        line = f'thermal_time_constant = "{declared} min"\n' * bool(declared)
        radio.write_text(line + config_file("radios", "ht-100").read_text("utf-8"), "utf-8")
        unit = unit_file(
            f'[crystal]\noffset = "0 ppm"\nthermal_time_constant = "{true} min"\n{crystal}\n'
            '[transmitter]\nheating = "0 degC"'
        )
        celsius = [f"{it} degC" for it in (-30, -20, -10)]
        cold = own(extends=standard, conditions={"temperatures": celsius})
        seen, error = {}, Counter.error
        with open_bench(unit, radio) as bench:
            bench.plain, world = plain, bench.simulation.world

            def counted(counter):
                seen.setdefault(world.set_point_c, []).append(world.radio.case_c)
                return error(counter)

            with monkeypatch.context() as patch:
                patch.setattr(Counter, "error", counted)
                found = bench.transmitter("vhf", cold).frequency_stability()
            result = bench.judge("tx.frequency_stability", found, "vhf", cold)
            return result, bench.clock.now() / 3600, {c: it[-6] for c, it in seen.items()}

    return measure


@pytest.mark.parametrize("minutes", [5, 40])
def test_a_radio_that_reads_flat_is_still_soaked_through(stability, minutes):
    result, _, reached = stability(minutes, minutes, COMPENSATED)
    assert reached == pytest.approx({c: c for c in (25, -30, -20, -10)}, abs=1)
    assert (result.outcome, result.value) == ("fail", pytest.approx(6.6, abs=0.65))


def test_a_time_declared_too_short_passes_no_radio_that_the_hour_would_fail(stability):
    hasty, plain = (stability(20, 1, COMPENSATED, plain=it)[0] for it in (False, True))
    assert (hasty.outcome, hasty.value) == ("fail", pytest.approx(plain.value, abs=0.05))


def test_a_frequency_that_is_seen_to_move_is_waited_for(stability):
    result, _, reached = stability(30, 1, 'per_degree = "0.3 ppm"')
    assert reached[-20] == pytest.approx(-20, abs=0.6)
    assert result.plot.y[:3] == pytest.approx([-16.5, -13.5, -10.5], abs=0.2)


def test_one_that_never_rests_cannot_pass(stability):
    result, _, _ = stability(600, None, 'per_degree = "0.12 ppm"')
    assert "never became steady" in " ".join([result.reason or "", *result.notes])
    assert result.outcome == "inconclusive"


def test_only_a_declared_time_under_the_fcc_shortens_the_soak(stability):
    brief, undeclared, plain = (
        stability(5, declared, plain=plain)[1]
        for declared, plain in ((5, False), (None, False), (5, True))
    )
    # Ambient and -20 °C: 10 and 12 min in place of 60 and 75.
    assert undeclared - brief == pytest.approx((50 + 63) / 60, abs=0.03)
    assert plain == pytest.approx(undeclared, abs=0.01)
    thesis = [stability(5, it, standard="pinheiro-1972")[1] for it in (5, None)]
    assert thesis[0] == pytest.approx(thesis[1], abs=0.01)
