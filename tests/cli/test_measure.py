"""`fmradio measure`. Expected values are the simulated unit's physical parameters."""

import re

import pytest

from pytest_fmradio.cli import measure


@pytest.fixture
def benches(monkeypatch):
    """Each bench that the command made."""
    made, make = [], measure.bench_from
    monkeypatch.setattr(measure, "bench_from", lambda *it: made.append(make(*it)) or made[-1])
    return made


def number(out, title):
    return float(re.search(rf"{title}: ([-+\d.]+)", out)[1])


@pytest.mark.parametrize("name", ["power", "tx.carrier_power", "Carrier-Power"])
def test_power_is_the_units(fmradio, unit_file, name):
    unit = unit_file('[transmitter]\npower = "3 W"')
    code, out, _ = fmradio("measure", name, "--bench", f"{unit}@hp-8920")
    assert (code, "SIMULATED" in out) == (0, True)
    assert number(out, "Carrier power") == pytest.approx(3, rel=0.06)


def test_deviation_follows_the_microphone_level(fmradio):
    fmradio("init", "--starter", "hp-8920")
    low, high = (fmradio("measure", "deviation", "--level", f"{mv} mV")[1] for mv in (3, 6))
    ratio = number(high, "Peak deviation") / number(low, "Peak deviation")
    assert ratio == pytest.approx(2, rel=0.05)


def test_sinad_is_12_db_at_the_usable_sensitivity(fmradio):
    fmradio("init", "--starter", "hp-8920")
    dbm = number(fmradio("measure", "usable_sensitivity")[1], "Usable sensitivity")
    out = fmradio("measure", "sinad", f"--level={dbm} dBm", "--watch", "--for", "10 s")[1]
    values = [float(value) for value in re.findall(r" s  ([\d.]+) dB", out)]
    assert sum(values) / len(values) == pytest.approx(12, abs=1.5)


@pytest.mark.parametrize("limited_by", ["cap", "time-out"])
def test_watching_ends_within_the_limit(fmradio, tmp_path, benches, limited_by):
    fmradio("init", "--starter", "hp-8920")
    if limited_by == "cap":
        file = tmp_path / "bench.toml"
        file.write_text(file.read_text() + '[caps]\nkey_down = "10 s"')
    else:
        file = tmp_path / "radio.toml"
        file.write_text('time_out = "10 s"\n' + file.read_text())
    code, out, _ = fmradio("measure", "power", "--watch", "--for", "5 min")
    times = [float(value) for value in re.findall(r"([\d.]+) s  [\d.]+ W", out)]
    assert (code, benches[0].simulation.world.radio.ptt) == (0, False)
    assert 3 < times[-1] < 9


@pytest.mark.parametrize("error", [KeyboardInterrupt, BrokenPipeError])
def test_every_way_out_unkeys(fmradio, monkeypatch, benches, error):
    keyed = []

    def say(line):
        if benches[0].simulation.world.radio.ptt:
            keyed.append(line)
            raise error

    monkeypatch.setattr(measure, "_say", say)
    assert fmradio("measure", "frequency_error", "--watch", "--bench", "sim:hp-8920")[0] != 0
    assert (len(keyed), benches[0].simulation.world.radio.ptt) == (1, False)


def test_the_interlock_still_decides(fmradio, tmp_path):
    fmradio("init", "--starter", "hp-8920")
    file = tmp_path / "bench.toml"
    file.write_text(file.read_text().replace('"60 W"', '"2.4 W"'))
    code, _, err = fmradio("measure", "power", "--watch")
    assert (code, "refusing to key" in err) == (2, True)


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("powr", "Did you mean 'power'?"),
        ("distortion", "rx.distortion or tx.distortion"),
        ("selectivity --watch", "--watch is for a meter"),
        ("selectivity", "the role generator_b"),
        ("power --level 1mV", "Leave it out"),
        ("power --for 3s", "Add --watch"),
        ("sinad --level 1uV", "emf"),
        ("power --channel none", "has no channel"),
    ],
)
def test_a_slip_gets_its_cure(fmradio, words, cure):
    code, out, err = fmradio("measure", *words.split(), "--bench", "sim:hp-8920")
    assert (code, out) == (2, "")
    assert cure in err


def test_the_desk_offers_the_microphone_only_what_its_card_can_make(fmradio):
    # The card covers 60 dB below its output_full_scale of 300 mV.
    measure = "measure", "deviation", "--bench=sim:desk", "--level"
    assert "audio_range of 0.0003 to 0.3 V" in fmradio(*measure, "0.2 mV")[2]
    assert fmradio(*measure, "0.3 mV")[0] == 0
