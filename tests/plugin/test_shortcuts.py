"""The shortcuts that save bench time give the plain method's answers, or give way to it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.bench.port.audio import AudioSource
from pytest_fmradio.bench.port.meters import DeviationMeter
from pytest_fmradio.simulation.configs import config_file

QUICK = "--fm-plan=quick"
FOUR = "carrier_power or frequency_error or modulation_limiting or (test_distortion and fm_tx)"
SENSITIVITY = "rx.usable_sensitivity"
STATION = """
class Station:
    def objections(self, *_):
        return []
    saved = handed_over = objections

def pytest_addoption(pluginmanager):
    pluginmanager.register(Station(), "fmradio-station")
"""


@pytest.fixture
def line(own):
    error = {"quantity": "tx.frequency_error", "min": "-2.5 ppm", "max": "2.5 ppm"}
    return f"--fm-standard={own(error, extends='pinheiro-1972')}"


@pytest.fixture
def keyings(monkeypatch):
    count, log = [], Journal.log

    def spy(journal, instrument, mark, text):
        count.extend([text] * (text == "T 1"))
        log(journal, instrument, mark, text)

    monkeypatch.setattr(Journal, "log", spy)
    return count


@pytest.fixture
def station(pytester, suite):
    """The shipped suite as a station runs it, in this process."""
    pytester.makepyfile(as_a_station=STATION)
    pytester.syspathinsert()
    options = "-p", "as_a_station", "--fm-standard=pinheiro-1972", QUICK
    return lambda chosen, *args, **keys: suite(*options, "-k", chosen, *args, **keys)


@pytest.fixture
def bend(monkeypatch):
    """Scale the meter's steady readings by a function of the channel, the tone and the detector."""

    def bend(factor):
        tones, on, read = [1000], AudioSource.on, DeviationMeter.read

        def noting(source, level, frequency=1000):
            tones.append(frequency)
            return on(source, level, frequency)

        def scaled(meter, detector, *filters):
            found = read(meter, detector, *filters)
            return replace(
                found, value=found.value * factor(meter._channel.name, tones[-1], detector)
            )

        monkeypatch.setattr(AudioSource, "on", noting)
        monkeypatch.setattr(DeviationMeter, "read", scaled)

    return bend


def test_one_keying_serves_four_tests_and_each_is_charged_its_own(suite, line, keyings):
    together = suite(QUICK, line, "-k", FOUR)
    assert len(keyings) == 1
    plain = suite(QUICK, line, "-k", FOUR, "--fm-plain")
    assert len(keyings) == 1 + 4
    for m, alone in zip(together.measurements, plain.measurements, strict=True):
        assert m["value"] == pytest.approx(alone["value"], abs=m["uncertainty"] / 4)
        assert m["all_readings"] > 0
        assert not m["shared"]
    seconds = {m["quantity"]: m["bench_seconds"] for m in together.measurements}
    assert seconds["tx.modulation_limiting"] > 2 * seconds["tx.carrier_power"]
    for test in together.record["tests"]:
        assert sum(test["profile"].values()) == pytest.approx(test["bench_seconds"], abs=0.15)


def test_a_failure_met_ahead_falls_on_its_own_test_with_no_second_try(
    suite, line, unit_file, keyings
):
    ran = suite(QUICK, line, "-k", FOUR, bench=unit_file('transmitter.limiter = "1500 Hz"'))
    statuses = {
        test["id"].split("::")[1].split("[")[0]: test["status"] for test in ran.record["tests"]
    }
    assert statuses == {
        "test_carrier_power": "pass",
        "test_modulation_limiting": "fail",
        "test_distortion": "fail",
        "test_frequency_error": "pass",
    }
    # Limiting was not reached in the shared key-down. Distortion was, and does not key again.
    assert len(keyings) == 2


def test_a_short_key_down_cap_keeps_the_keyings_apart(suite, line, bench_file, keyings):
    ran = suite(QUICK, line, "-k", FOUR, bench=bench_file('caps.key_down = "10 s"'))
    assert (ran.verdict, len(keyings)) == ("pass", 4)


def test_nothing_is_measured_ahead_for_a_test_that_will_not_run(suite, monkeypatch):
    monkeypatch.setattr(AudioSource, "on", lambda *_: pytest.fail("the radio was modulated"))
    assert suite(QUICK, "-k", "carrier_power").verdict == "pass"


@pytest.mark.parametrize("tones", [(300, 3000), (1001, 3000)], ids=["all tones", "high tones"])
def test_a_greater_negative_peak_is_not_missed(suite, bend, tones):
    # The second radio is greatest at 2 kHz on both peaks, and lopsided only above 1 kHz.
    def factor(channel, hz, detector):
        lopsided = detector == "peak-" and tones[0] <= hz <= tones[1]
        return (1.04 if hz > 1000 else 1) * (1.06 if lopsided else 1)

    bend(factor)
    quick, plain = (
        suite(QUICK, "-k", "modulation_limiting", *more).measurements[0]
        for more in ((), ("--fm-plain",))
    )
    assert quick["outcome"] == plain["outcome"] == "fail"
    assert quick["value"] == pytest.approx(plain["value"], rel=0.003)


def test_a_station_searches_again_on_a_channel_whose_tones_differ(station, bend):
    bend(lambda channel, hz, _: 1.12 if channel == "uhf" and 1800 < hz < 2600 else 1)
    hf, vhf, uhf = station("modulation_limiting", channel=None).measurements
    assert [m["outcome"] for m in (hf, vhf, uhf)] == ["pass", "pass", "fail"]
    assert vhf["all_readings"] < hf["all_readings"] / 2 < uhf["all_readings"]
    assert "an earlier channel" in vhf["partial"]


def test_an_odd_unit_at_a_warmed_up_station_reads_as_from_cold(station, pytester, unit_file):
    chosen = "usable_sensitivity or modulation_limiting"
    cold, *_, warm = (station(chosen, f"--fm-seed={seed}") for seed in range(4))
    assert (
        warm.measurement(SENSITIVITY)["all_readings"]
        < cold.measurement(SENSITIVITY)["all_readings"] - 3
    )
    (cache,) = (pytester.path / "fm-records" / ".starts").iterdir()
    learnt = cache.read_bytes()
    # The noise figure moves the sensitivity decibel for decibel.
    odd = station(chosen, bench=unit_file('receiver.noise_figure = "13 dB"', "peaky-limiter"))
    worse_db = odd.measurement(SENSITIVITY)["value"] - cold.measurement(SENSITIVITY)["value"]
    assert worse_db == pytest.approx(6, abs=0.45)
    assert odd.with_outcome("fail") == {"tx.modulation_limiting"}
    assert cache.read_bytes() == learnt, "a failed unit teaches nothing"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[:20],
        lambda text: "[]",
        lambda text: text.replace("-", "").replace("]", "e300]"),
    ],
    ids=["cut short", "another shape", "absurd"],
)
def test_a_spoilt_cache_costs_only_time(station, pytester, spoil):
    chosen = "usable_sensitivity or audio_power or (test_distortion and fm_tx)"
    assert station(chosen).verdict == "pass"
    (cache,) = (pytester.path / "fm-records" / ".starts").iterdir()
    cache.write_text(spoil(cache.read_text("utf-8")), "utf-8")
    assert station(chosen).verdict == "pass"


def test_a_station_aligns_unit_after_unit_and_starts_where_the_last_ended(station):
    options = {"bench": "sim:mistuned@line", "channel": "vhf-low"}
    first, second = (station("test_align", "--fm-align", **options) for _ in range(2))
    assert (first.verdict, second.verdict) == ("pass", "pass")
    cold, warm = (ran.measurement("align.frequency")["adjustment"] for ran in (first, second))
    assert warm["readings"] == 1 < cold["readings"]
    assert warm["as_found"] == cold["as_found"]


@pytest.mark.parametrize("shielding", [24, 31, 38, 41])
def test_a_leak_round_the_pad_cannot_pass_a_radio_just_over_the_limit(
    suite, bench_file, unit_file, shielding
):
    """The unit is 0.3 dB too deaf, and the leak is from 6 dB over the signal to 11 dB under it."""
    unit = unit_file('receiver.noise_figure = "17.6 dB"')
    bench = bench_file(f'simulation.instruments.smb.shielding = "{shielding} dB"')
    assert not suite("-k", "usable_sensitivity", bench=f"{unit}@{bench}").with_outcome("pass")


@pytest.mark.parametrize("options", [(), ("--fm-plain",)])
def test_audio_power_is_that_of_a_sine_clipped_to_ten_per_cent(suite, tmp_path, options):
    phase = np.linspace(0, 2 * np.pi, 4096, endpoint=False)

    def clipped(drive):
        return np.clip(drive * np.sin(phase), -1, 1)

    def distortion(drive):
        tone = 2 * np.mean(clipped(drive) * np.sin(phase))
        return math.sqrt(1 - tone**2 / 2 / np.mean(clipped(drive) ** 2))

    # The good unit's audio stage begins to clip at 0.6 W.
    watts = 0.6 * 2 * np.mean(clipped(brentq(lambda it: distortion(it) - 0.1, 1, 2)) ** 2)
    found = suite("-k", "audio_power", *options).measurements[0]
    assert found["value"] == pytest.approx(watts, rel=0.02)


def test_a_squelch_that_is_slower_than_declared_is_still_read_rightly(suite, unit_file, tmp_path):
    radio = tmp_path / "radio.toml"
    text = config_file("radios", "ht-100").read_text("utf-8")
    radio.write_text(f'opening_time = "50 ms"\n{text}', "utf-8")
    options = QUICK, "-k", "squelch_threshold", f"--fm-radio={radio}"
    plain = suite(*options, "--fm-plain").measurements[0]
    for bench in ("sim", unit_file('receiver.squelch_opening = "900 ms"')):
        found = suite(*options, bench=bench).measurements[0]
        assert found["value"] == pytest.approx(plain["value"], abs=1.0)
