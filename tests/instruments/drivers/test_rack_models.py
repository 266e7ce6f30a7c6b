"""Analysers, generators, supplies, counter and chamber, each against its pyvisa-sim model."""

from contextlib import ExitStack

import numpy as np
import pytest

from pytest_fmradio import BenchError, NoReadingError
from pytest_fmradio.bench.connections import make_driver
from pytest_fmradio.bench.console import Terminal
from pytest_fmradio.bench.file.resolved import load_bench_file
from pytest_fmradio.bench.journal import Journal
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.simulation import Simulation

ANALYSERS = ["keysight-x", "rigol-dsa815", "siglent-ssa3000x"]
GENERATORS = ["marconi-2023", "keysight-esg"]
SUPPLIES = ["keysight-e36xx", "rigol-dp832"]
CARRIER_HZ = 155.025e6
# The simulated radio's 5 W, less a path of 30 dB.
CARRIER_DBM = 7.0


@pytest.fixture
def alone(tmp_path):
    """One driver, opened on its model: the driver, the world and the front panel."""
    with ExitStack() as stack:

        def open_driver(name, role, keys="", flaws=""):
            on_rf = role in ("generator_a", "counter", "spectrum_analyzer")
            path = tmp_path / "bench.toml"
            path.write_text(
                f'name = "alone"\nvisa = "@sim"\n[instruments.box]\ndriver = "{name}"\n'
                f'address = "GPIB0::1::INSTR"\nroles = ["{role}"]\n{keys}\n'
                f"[simulation.instruments.box]\n{flaws}\n" + f'[paths]\n{role} = "30 dB"' * on_rf
            )
            layout = load_bench_file(path)
            simulation = Simulation(layout, None, 1)
            ports, clock = simulation.connect(stack)
            box = layout.instruments["box"]
            driver = make_driver(box, ports, clock, Journal(), Terminal(), stack)
            assert "SIMULATED" in driver.open()
            return driver, simulation.world, simulation.panels["box"]

        yield open_driver


def key(world, frequency_hz=CARRIER_HZ):
    world.radio.channel_hz, world.radio.ptt = frequency_hz, True


@pytest.mark.parametrize("name", ANALYSERS)
@pytest.mark.parametrize("detector", ["peak", "rms"])
def test_every_trace_is_a_new_sweep(alone, name, detector):
    analyser, world, _ = alone(name, "spectrum_analyzer")
    sweep = CARRIER_HZ - 50e3, CARRIER_HZ + 50e3, 1000, 10, detector
    key(world)
    trace = analyser.read_trace(*sweep)
    assert trace.level_dbm.max() == pytest.approx(CARRIER_DBM, abs=0.5)
    assert trace.frequency_hz[np.argmax(trace.level_dbm)] == pytest.approx(CARRIER_HZ, abs=500)
    world.radio.ptt = False
    assert analyser.read_trace(*sweep).level_dbm.max() < -60


@pytest.mark.parametrize("name", ANALYSERS)
def test_any_span_can_follow_any_other(alone, name):
    analyser, _, panel = alone(name, "spectrum_analyzer")
    for start, stop in [(9e3, 150e3), (30e6, 1.5e9), (1e6, 2e6), (1.4e9, 1.5e9), (9e3, 1e9)]:
        trace = analyser.read_trace(start, stop, 100e3, 10, "peak")
        assert (trace.frequency_hz[0], trace.frequency_hz[-1]) == (start, stop)
        assert (panel["centre"], panel["span"]) == ((start + stop) / 2, stop - start)


@pytest.mark.parametrize("name", ANALYSERS)
def test_a_signal_far_over_the_reference_is_not_a_reading(alone, name):
    analyser, world, _ = alone(name, "spectrum_analyzer")
    key(world)
    with pytest.raises(NoReadingError, match="overrange"):
        analyser.read_trace(150e6, 160e6, 100e3, -10, "peak")


@pytest.mark.parametrize(
    ("start", "stop", "resolution"), [(1e9, 13e9, 3e6), (155e6, 155.001e6, 10)]
)
def test_the_x_series_at_the_ends_of_its_ranges(alone, start, stop, resolution):
    analyser, _, _ = alone("keysight-x", "spectrum_analyzer")
    trace = analyser.read_trace(start, stop, resolution, 10, "peak")
    assert (len(trace.level_dbm), trace.resolution_hz) == (1001, resolution)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_opens_silent_and_makes_what_it_is_asked(alone, name):
    generator, world, _ = alone(name, "generator_a")
    assert not world.outputs
    generator.set_carrier(446.00625e6)
    generator.set_level(-110)
    generator.set_rf(True)
    both = (Tone(1000, 3000), Tone(88.5, 500))
    for count in (generator.defaults.tones, 1, 0, 1):
        generator.set_fm(both[:count])
        carrier = world.outputs["generator_a"].carrier
        assert (carrier.frequency_hz, carrier.tones) == (446.00625e6, both[:count])
    assert carrier.power_mw == pytest.approx(1e-11, rel=1e-6, abs=0)
    with pytest.raises(BenchError, match="refused"):
        generator.set_level(-150)
    generator.set_rf(False)
    assert not world.outputs


@pytest.mark.parametrize("name", SUPPLIES)
def test_a_supply_powers_the_radio_and_opening_it_again_changes_nothing(alone, name):
    supply, world, _ = alone(name, "supply")
    supply.set_voltage(8.625)
    assert world.radio.supply_v == 0
    supply.set_output(True)
    supply.open()
    assert world.radio.supply_v == supply.read_voltage() == 8.625
    standby_a = supply.read_current()
    key(world)
    # No transmitter makes 5 W from less.
    assert supply.read_current() > standby_a + 5 / 8.625
    supply.set_output(False)
    assert supply.read_voltage() == 0
    assert supply.read_current() == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("name", SUPPLIES)
def test_the_current_limit_is_never_taken_for_the_radios_current(alone, name):
    supply, world, _ = alone(name, "supply", 'current_limit = "0.5 A"')
    supply.set_voltage(7.5)
    supply.set_output(True)
    key(world)
    with pytest.raises(NoReadingError, match="current limit"):
        supply.read_current()


def test_a_voltage_beyond_the_range_is_an_error(alone):
    supply, _, _ = alone("keysight-e36xx", "supply", 'range = "P8V"')
    with pytest.raises(BenchError, match="range"):
        supply.set_voltage(13.8)


def test_the_chamber_is_in_celsius_even_after_its_link_falls_back(alone):
    chamber, world, panel = alone("watlow-f4t", "chamber")
    panel["unit"] = "F"
    chamber.set_temperature(-30)
    assert world.set_point_c == -30
    world.sleep(3600)
    panel["unit"] = "F"
    assert chamber.read_temperature() == -30


def test_the_counter_follows_the_band_and_outlives_a_missing_signal(alone):
    counter, world, _ = alone("keysight-53131a", "counter")
    with pytest.raises(NoReadingError, match="no signal on channel 1"):
        counter.read_frequency(CARRIER_HZ)
    for hz in (CARRIER_HZ, 446.00625e6, 27.125e6):
        key(world, hz)
        assert counter.read_frequency(hz) == pytest.approx(
            world.radio.emission().frequency_hz, abs=3
        )


@pytest.mark.parametrize(("pad_db", "volts"), [(0, 0.01), (40, 0.0005)])
def test_the_microphone_gets_the_voltage_asked_for(alone, pad_db, volts):
    keys, flaws = f'microphone_pad = "{pad_db} dB"', f'level_error = "-{pad_db} dB"'
    source, world, _ = alone("keysight-33220a", "audio_source", keys, flaws)
    source.set_audio(1000, volts)
    assert world.radio.microphone == pytest.approx((1000, volts))
    with pytest.raises(BenchError, match="microphone_pad"):
        source.set_audio(1000, 8)
    assert world.radio.microphone is None


@pytest.mark.parametrize(
    ("name", "asked_hz", "used_hz"),
    [
        ("keysight-x", 250, 240),
        ("keysight-x", 5e6, 3e6),
        ("rigol-dsa815", 10, 100),
        ("rigol-dsa815", 120e3, 100e3),
        ("siglent-ssa3000x", 250, 300),
        ("siglent-ssa3000x", 3e6, 1e6),
    ],
)
def test_a_trace_names_the_resolution_really_used(alone, name, asked_hz, used_hz):
    analyser, _, panel = alone(name, "spectrum_analyzer")
    trace = analyser.read_trace(155e6, 155.1e6, asked_hz, 10, "peak")
    assert trace.resolution_hz == panel["resolution"] == used_hz


@pytest.mark.parametrize("name", ANALYSERS)
def test_the_rms_detector_reads_the_power_of_noise(alone, name):
    analyser, _, _ = alone(name, "spectrum_analyzer", 'mixer_level = "-20 dBm"')
    trace = analyser.read_trace(150e6, 160e6, 10e3, 0, "rms")
    # kT, a noise figure of 20 dB, 20 dB of attenuation and a Gaussian filter's noise bandwidth.
    expected_dbm = -174 + 20 + 20 + 10 * np.log10(1.064 * 10e3)
    mean_dbm = 10 * np.log10(np.mean(10 ** (trace.level_dbm / 10)))
    assert mean_dbm == pytest.approx(expected_dbm, abs=0.3)


def test_an_unlevelled_generator_is_an_error_and_is_left_off(alone):
    generator, world, _ = alone("keysight-esg", "generator_a")
    generator.set_rf(True)
    with pytest.raises(BenchError, match="unlevelled"):
        generator.set_level(18)
    assert not world.outputs
    with pytest.raises(BenchError, match="unlevelled"):
        generator.set_rf(True)
    generator.set_level(0)
    generator.set_rf(True)
    assert world.outputs["generator_a"].carrier.power_mw == 1


def test_without_its_wait_the_dp832_gives_an_old_reading(alone):
    supply, world, _ = alone("rigol-dp832", "supply", 'lag = "0 s"')
    supply.set_voltage(7.5)
    supply.set_output(True)
    assert (world.radio.supply_v, supply.read_voltage()) == (7.5, 0)
