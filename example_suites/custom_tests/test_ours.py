import math

import pytest


@pytest.mark.fm_limit("rx.usable_sensitivity")
def test_usable_sensitivity(receiver, limit):
    """A shipped procedure, against the tighter limit of limits.toml."""
    limit.check(receiver.usable_sensitivity())


@pytest.mark.fm_limit("sinad_at_1uv", min="20 dB")
def test_sinad_at_one_microvolt(generators, audio_analyzer, limit):
    """A limit written in the test."""
    generators.wanted.on("1 uV emf")
    limit.check(audio_analyzer.sinad())


@pytest.mark.fm_limit("power_droop")
def test_power_droop(bench, radio, power_meter, limit):
    """Three results from one over: a value with no limit, a sweep, and a quantity of our own."""
    with bench.step("Transmit for three minutes"), radio.keyed():
        cold = power_meter.power()
        limit.record(cold, name="cold_power")
        with limit.sweep("power_over_time", min="4 W") as sweep:
            for minutes in (1, 2, 3):
                bench.wait(60, "Transmitting")
                warm = power_meter.power()
                sweep.add(f"{minutes} min", warm)
    limit.check(10 * math.log10(cold.value / warm.value), "dB")


def test_deviation_with_no_audio(radio, deviation_meter):
    """A plain assert counts toward the verdict too."""
    with radio.keyed():
        assert deviation_meter.peak() < "100 Hz"
