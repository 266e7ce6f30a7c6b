"""One contract for each role, kept by every driver of that kind against its simulated model.

The instruments have no flaws here, so what they read follows from the unit's physical parameters.
"""

import contextlib
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from pytest_fmradio import BenchError, NoReadingError, open_bench
from pytest_fmradio.instruments.catalogue import find_driver, shipped_drivers
from pytest_fmradio.instruments.driver import LinkedDriver
from pytest_fmradio.instruments.roles import KINDS, RF_METERS, Demodulation, Tone
from pytest_fmradio.simulation.configs import config_file, config_names
from pytest_fmradio.simulation.flaws import Flaws
from pytest_fmradio.simulation.instruments.box import Box

OWN_TESTS = {"sound-card", "sdr", "tinysa"}
NO_INSTRUMENT = {"operator", "serial-ptt"}
DRIVERS = {
    name: find_driver(name, Path(), {})
    for name in shipped_drivers()
    if name not in OWN_TESTS | NO_INSTRUMENT
}
RACK = tomllib.loads(config_file("benches", "rack").read_text("utf-8"))
LINE = tomllib.loads(config_file("benches", "line").read_text("utf-8"))
ROLES = {kind: role for role, kind in reversed(KINDS.items())}
PATH_DB = 30


def instrument_for(name, kind):
    """Its table in a bench file, and its model. `declared` is what a shipped bench declares."""
    if name != "declared":
        return {"driver": name, "address": "GPIB0::9::INSTR"}, name
    if kind == "radio":
        return LINE["instruments"]["rig"], "service-console"
    for key, table in RACK["instruments"].items():
        if table["driver"] == name and ROLES[kind] in table["roles"]:
            return table, RACK["simulation"]["instruments"][key]["model"]
    return None


def contract(kind):
    names = [n for n, it in DRIVERS.items() if kind in it.kinds and instrument_for(n, kind)]
    assert names, f"no driver is a {kind}"
    return pytest.mark.parametrize("rig", [(n, kind) for n in names], ids=names, indirect=True)


class Rig:
    """One driver in one role, and the world behind its model."""

    def __init__(self, bench, role):
        self.bench, self.driver, self.specs = bench, bench.driver(role), bench.specs(role)
        self.world, self.parts = bench.simulation.world, bench.simulation.unit.parts
        self.radio = self.world.radio
        self.radio.channel_hz = 155.025e6

    def transmit(self, deviation_hz=0.0):
        """Key the radio, with a 1 kHz tone."""
        volts = self.parts.transmitter.microphone_sensitivity * deviation_hz / 1000
        self.radio.ptt, self.radio.microphone = True, (1000.0, volts)

    def receive(self, *tones):
        source = Box(self.world, ["generator_a"], Flaws(), [])
        source.generate(True, self.radio.channel_hz, -50, tones)
        self.world.sleep(1)

    def settles(self, setting, *values):
        """Make a setting. Making it again must send no more than a query."""
        setting(*values)
        panel = self.bench.simulation.panels["it"]
        sent, receive = [], panel.receive
        panel.receive = lambda message: (sent.append(message), receive(message))
        setting(*values)
        del panel.receive
        assert [message for message in sent if "?" not in message] == []
        self.world.sleep(self.specs.settling_s)

    @property
    def arriving_dbm(self):
        return 10 * math.log10(self.parts.transmitter.power * 1e3) - PATH_DB


@pytest.fixture
def rig(request, tmp_path):
    name, kind = request.param
    table, model = instrument_for(name, kind)
    bench = {
        "name": "contract",
        "visa": "@sim",
        "instruments": {"it": {**table, "roles": [ROLES[kind]]}},
        "paths": dict.fromkeys(RF_METERS, f"{PATH_DB} dB"),
        "load": {"rating": "50 W"},
        "simulation": {"instruments": {"it": {"model": model}}},
    }
    (tmp_path / "bench.toml").write_text(tomli_w.dumps(bench), "utf-8")
    with open_bench(tmp_path / "bench.toml") as opened:
        yield Rig(opened, ROLES[kind])


@pytest.mark.parametrize("name", DRIVERS)
def test_every_driver_has_a_model_and_a_contract(name):
    assert issubclass(DRIVERS[name], LinkedDriver)
    assert name == "declared" or name in config_names("instruments")
    assert DRIVERS[name].kinds
    assert all(f"test_{kind}" in globals() for kind in DRIVERS[name].kinds)


@contract("generator")
def test_generator(rig):
    generator, outputs = rig.driver, lambda: rig.world.outputs
    tones = [Tone(1000, 3000), Tone(400, 1500)][: rig.specs.tones]
    rig.settles(generator.set_fm, tones)
    rig.settles(generator.set_carrier, 446.00625e6)
    rig.settles(generator.set_level, -107.3)
    assert not outputs()
    rig.settles(generator.set_rf, True)
    carrier = outputs()["generator_a"].carrier
    assert carrier.frequency_hz == 446.00625e6
    assert 10 * math.log10(carrier.power_mw) == pytest.approx(-107.3, abs=0.02)
    assert list(carrier.tones) == tones

    for level_dbm in rig.specs.level_range_dbm:
        rig.settles(generator.set_level, level_dbm)
        shown_dbm = 10 * math.log10(outputs()["generator_a"].carrier.power_mw)
        assert shown_dbm == pytest.approx(level_dbm, abs=0.02)
    rig.settles(generator.set_fm, [])
    assert outputs()["generator_a"].carrier.tones == ()
    with pytest.raises(BenchError):
        generator.set_level(60)
    rig.settles(generator.set_rf, False)
    assert not outputs()


@contract("audio_analyzer")
def test_audio_analyzer(rig):
    parts, volume = rig.parts.receiver, 0.4
    rig.radio.receiver.controls.volume = volume
    clipping_v = math.sqrt(parts.clipping_power * rig.radio.declared.audio_load_ohms)
    volts_per_hz = volume**2 * clipping_v / parts.volume_sensitivity
    for deviation_hz in (3000, 1000):
        rig.receive(Tone(1000, deviation_hz))
        assert rig.driver.read_level() == pytest.approx(volts_per_hz * deviation_hz, rel=0.03)

    # A second tone stands in for noise. De-emphasis weakens it against the 1 kHz one.
    corner_hz = 1 / (2 * math.pi * parts.deemphasis)
    weakened = math.hypot(corner_hz, 1000) / math.hypot(corner_hz, 1400)
    for second_hz in (1000, 300):
        rig.receive(Tone(1000, 2500), Tone(1400, second_hz))
        reading = rig.driver.read_sinad(1000, "flat")
        rest_hz = second_hz * weakened
        whole_hz = math.hypot(2500, rest_hz)
        assert reading.sinad_db == pytest.approx(20 * math.log10(whole_hz / rest_hz), abs=0.3)
        assert reading.volts == pytest.approx(volts_per_hz * whole_hz, rel=0.03)

    # At 400 Hz against 1 kHz: ITU-T O.41 gives -6.3 - 1.0 dB, and C-message -11.2 dB.
    rig.receive(Tone(1000, 2500), Tone(400, 300))
    flat_db = rig.driver.read_sinad(1000, "flat").sinad_db
    for weighting in rig.specs.weightings:
        gain_db = {"flat": 0, "psophometric": 7.3, "c-message": 11.2}[weighting]
        weighted_db = rig.driver.read_sinad(1000, weighting).sinad_db
        assert weighted_db == pytest.approx(flat_db + gain_db, abs=1)


@contract("audio_source")
def test_audio_source(rig):
    assert rig.radio.microphone is None
    for hz, volts in ((300, 0.012), *((3000, volts) for volts in rig.specs.audio_range_v)):
        rig.settles(rig.driver.set_audio, hz, volts)
        assert rig.radio.microphone == pytest.approx((hz, volts), rel=0.005)
    with pytest.raises(BenchError):
        rig.driver.set_audio(1000, 100)
    rig.settles(rig.driver.audio_off)
    assert rig.radio.microphone is None


@contract("deviation_meter")
def test_deviation_meter(rig):
    meter, parts, carrier_hz = rig.driver, rig.parts.transmitter, rig.radio.channel_hz
    wide = Demodulation(None, 15000)
    with pytest.raises(NoReadingError):
        meter.read_deviation(carrier_hz, "peak+", wide)
    for hz in (1000, 2000):
        rig.transmit(hz)
        for detector, expected in {"peak+": hz, "peak-": hz, "rms": hz / math.sqrt(2)}.items():
            assert meter.read_deviation(carrier_hz, detector, wide) == pytest.approx(expected, 0.02)
    second_percent = parts.microphone_distortion * 2000 / parts.limiter
    assert meter.read_distortion(carrier_hz, wide) == pytest.approx(second_percent, rel=0.1)
    assert meter.read_tone(carrier_hz, wide) == pytest.approx(1000, abs=0.1)

    def rms_at(tone_hz, filters):
        rig.radio.microphone = tone_hz, parts.microphone_sensitivity / 2
        return meter.read_deviation(carrier_hz, "rms", filters)

    # 750 µs falls by 5.9 dB from 1 to 2 kHz.
    shaped = Demodulation(50, 15000, deemphasis=True)
    loss = [rms_at(hz, shaped) / rms_at(hz, wide) for hz in (1000, 2000)]
    assert 20 * math.log10(loss[0] / loss[1]) == pytest.approx(5.9, abs=0.2)

    rig.radio.microphone, rig.radio.send_ctcss_hz = None, 88.5
    for filters in (wide, Demodulation(None, 3000), Demodulation(None, None)):
        shown_hz = meter.read_deviation(carrier_hz, "peak+", filters)
        assert shown_hz == pytest.approx(parts.ctcss_deviation, rel=0.02)
    assert meter.read_deviation(carrier_hz, "peak+", Demodulation(300)) < parts.ctcss_deviation / 5

    if rig.specs.peak_hold:
        rig.radio.send_ctcss_hz = None
        rig.transmit(2000)
        meter.hold_peak(carrier_hz, wide)
        rig.transmit(500)
        assert meter.read_held_peak() == pytest.approx(2000, rel=0.02)


@contract("power_meter")
def test_power_meter(rig):
    rig.transmit()
    assert rig.driver.read_power(155.025e6) == pytest.approx(rig.arriving_dbm, abs=0.05)
    rig.radio.supply_v *= 0.8
    lower_dbm = rig.arriving_dbm + 20 * math.log10(0.8)
    assert rig.driver.read_power(155.025e6) == pytest.approx(lower_dbm, abs=0.05)
    rig.radio.ptt = False
    with contextlib.suppress(NoReadingError):
        assert rig.driver.read_power(155.025e6) < rig.arriving_dbm - 40


@contract("counter")
def test_counter(rig):
    with pytest.raises(NoReadingError):
        rig.driver.read_frequency(155.025e6)
    rig.transmit()
    for channel_hz in (39.5e6, 460.025e6, 155.025e6):
        rig.radio.channel_hz = channel_hz
        expected_hz = channel_hz * (1 + rig.parts.crystal.offset / 1e6)
        error_hz = rig.driver.read_frequency(channel_hz) - expected_hz
        assert abs(error_hz) <= max(3, rig.specs.count_uncertainty_hz / 3)


@contract("spectrum_analyzer")
def test_spectrum_analyzer(rig):
    def peak(centre_hz, detector="peak"):
        trace = rig.driver.read_trace(centre_hz - 30e3, centre_hz + 50e3, 1e3, 10, detector)
        assert trace.frequency_hz[[0, -1]] == pytest.approx([centre_hz - 30e3, centre_hz + 50e3])
        assert (trace.resolution_hz, len(trace.level_dbm)) == (1e3, len(trace.frequency_hz))
        top = np.argmax(trace.level_dbm)
        return trace.frequency_hz[top], trace.level_dbm[top]

    rig.transmit()
    for detector in ("peak", "rms"):
        hz, dbm = peak(155.025e6, detector)
        assert hz == pytest.approx(155.025e6, abs=200)
        assert dbm == pytest.approx(rig.arriving_dbm, abs=0.3)
    harmonic_dbm = rig.arriving_dbm - rig.parts.transmitter.harmonics[0]
    assert peak(310.05e6)[1] == pytest.approx(harmonic_dbm, abs=1)
    rig.radio.ptt = False
    assert peak(310.05e6)[1] < harmonic_dbm - 10


@contract("impulse_generator")
def test_impulse_generator(rig):
    assert rig.world.impulses is None
    rig.settles(rig.driver.set_impulses, 55.5, 60)
    assert (rig.world.impulses.dbuv_per_mhz, rig.world.impulses.rate_hz) == (55.5, 60)
    rig.settles(rig.driver.impulses_off)
    assert rig.world.impulses is None


@contract("attenuator")
def test_attenuator(rig):
    for inserted in (True, False):
        rig.settles(rig.driver.set_pad, inserted)
        assert rig.world.pad_db == rig.specs.pad_db * inserted


@contract("supply")
def test_supply(rig):
    supply, currents = rig.driver, rig.parts.current
    rig.radio.receiver.controls.volume = 0
    for volts in (6.75, 7.5):
        rig.settles(supply.set_voltage, volts)
        assert rig.radio.supply_v == volts
        assert supply.read_voltage() == pytest.approx(volts, abs=0.01)
    assert supply.read_current() == pytest.approx(currents.standby, abs=0.002)
    rig.transmit()
    watts = rig.parts.transmitter.power / (currents.transmit_efficiency / 100)
    assert supply.read_current() == pytest.approx(currents.standby + watts / 7.5, rel=0.01)
    rig.settles(supply.set_output, False)
    assert not rig.radio.keyed
    assert supply.read_voltage() == pytest.approx(0, abs=0.01)


@contract("chamber")
def test_chamber(rig):
    for celsius in (-30, 60):
        before = rig.world.air_c
        rig.settles(rig.driver.set_temperature, celsius)
        assert rig.driver.read_temperature() == pytest.approx(before, abs=0.5)
        rig.world.sleep(2 * 3600)
        assert rig.world.air_c == celsius
        assert rig.driver.read_temperature() == pytest.approx(celsius, abs=0.5)


@contract("radio")
def test_radio(rig):
    control, radio, controls = rig.driver, rig.radio, rig.radio.receiver.controls
    channel = radio.declared.channels[-1]
    rig.settles(control.select_channel, channel)
    rig.settles(control.set_volume, 0.25)
    rig.settles(control.set_squelch, 0.75)
    rig.settles(control.set_ctcss, 88.5, 123.0)
    assert (radio.channel_hz, radio.ptt) == (channel.frequency_hz, False)
    assert (controls.volume, controls.squelch) == (0.25, 0.75)
    assert (radio.send_ctcss_hz, controls.ctcss_hz) == (88.5, 123.0)
    rig.settles(control.set_ctcss, None, None)
    assert (radio.send_ctcss_hz, controls.ctcss_hz) == (None, None)
    control.set_ptt(True)
    assert radio.keyed
    # Unkeying is never skipped as a repeat: someone else may have keyed the radio.
    for _ in range(2):
        control.set_ptt(False)
        assert not radio.keyed
        radio.ptt = True
