import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from support.breadth import slow

from pytest_fmradio import open_bench
from pytest_fmradio.cli import main
from pytest_fmradio.errors import InputError, NoReadingError, SafetyError

MODULATION = "modulation_limiting or audio_response or distortion or hum_and_noise or ctcss"
GENERATOR = """
[instruments.smb]
driver = "rs-smb100a"
address = "TCPIP::127.0.0.1::5025::SOCKET"
roles = ["generator_a"]
[paths]
generator_a = "30 dB"
"""


@pytest.fixture
def desk(bench_file):
    with ExitStack() as stack:
        yield lambda changes="", **keys: stack.enter_context(
            open_bench(bench_file(changes, base="desk", **keys))
        )


@slow
def test_the_modulation_tests_pass_and_agree_with_the_rack(suite):
    options = "-m", "fm_tx", "-k", MODULATION, "--fm-standard=pinheiro-1972"
    on_desk = suite(*options, "--fm-skip-unequipped", bench="sim:desk")
    on_rack = suite(*options)
    assert on_desk.verdict == on_rack.verdict == "pass"
    assert len(on_desk.measurements) >= 4
    for ours in on_desk.measurements:
        theirs = on_rack.measurement(ours["quantity"])
        side = {"at least": 1, "at most": -1}.get(ours["bound"])
        difference = ours["value"] - theirs["value"]
        assert (side * difference if side else abs(difference)) <= ours["uncertainty"], ours


def test_an_overdeviating_radio_fails(suite):
    ran = suite("-k", "modulation_limiting", bench="sim:overdeviating@desk")
    assert ran.verdict == "fail"


def test_what_lies_beyond_the_dongle_is_inconclusive(suite):
    standards = "--fm-standard=etsi-300-086"
    ran = suite("-k", "spurious_emissions or adjacent_channel_power", standards, bench="sim:desk")
    assert ran.with_outcome("inconclusive") == {
        "tx.spurious_emissions",
        "tx.adjacent_channel_power",
    }


def test_each_reading_is_of_the_last_setting(desk):
    bench = desk()
    for channel in ("hf", "uhf"):
        job = bench.job(channel)
        with job.radio.keyed():
            for volts in (0.009, 0.003):
                job.audio_source.on(volts)
                # The unit takes 3 mV for each kHz, and the card gives 1 % too much.
                peak_hz = job.deviation_meter.read("peak+").value
                assert peak_hz == pytest.approx(1.01 * volts / 3e-6, rel=0.01, abs=20)
        with pytest.raises(NoReadingError, match="no steady carrier"):
            job.deviation_meter.peak()


@pytest.mark.parametrize(("correction", "error_ppm"), [(0, 0.15 - 60), (60, 0.15)])
def test_the_counter_shows_its_reference_error_unless_corrected(desk, correction, error_ppm):
    bench = desk(
        f'instruments.dongle.correction = "{correction} ppm"\n'
        'simulation.instruments.dongle.reference_error = "60 ppm"'
    )
    error = bench.transmitter("uhf").frequency_error()
    assert error.value == pytest.approx(error_ppm * 460.025, abs=5)


def test_a_plain_crystal_cannot_judge_frequency(desk):
    bench = desk(without=["instruments.dongle.reference"])
    error = bench.transmitter("uhf").frequency_error()
    assert bench.judge("tx.frequency_error", error, "uhf", "fcc-90").outcome == "inconclusive"


def test_the_trace_reads_the_carrier_in_dbm(desk):
    job = desk().job("vhf")
    with job.radio.keyed():
        trace = job.spectrum_analyzer.trace("155 MHz", "155.05 MHz", "1 kHz")
        with pytest.raises(NoReadingError, match="cannot span"):
            job.spectrum_analyzer.trace("150 MHz", "160 MHz", "1 kHz")
    # 5.3 W, on a dongle that reads 0.8 dB low.
    assert trace.level_dbm.max() == pytest.approx(37.24 - 0.8, abs=0.1)
    assert trace.frequency_hz[trace.level_dbm.argmax()] == pytest.approx(155.025e6, abs=200)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ('instruments.dongle.gain = "20 dB"', NoReadingError, "clips"),
        ('paths.deviation_meter = "85 dB"', NoReadingError, "too weak"),
        ('paths.counter = "30 dB"', SafetyError, "dongle"),
    ],
)
def test_a_wrong_level_gives_no_number(desk, change, error, message):
    job = desk(change).job("vhf")
    with pytest.raises(error, match=message), job.radio.keyed():
        job.deviation_meter.peak()


def test_the_same_seed_gives_the_same_readings():
    def read(seed):
        with open_bench("sim:desk", seed=seed) as bench:
            job = bench.job("vhf")
            with job.radio.keyed():
                return [job.deviation_meter.rms().value for _ in range(2)], bench.clock.now()

    assert read(1) == read(1) != read(2)


def test_a_simulated_bench_never_runs_its_capture_program(desk):
    bench = desk('instruments.dongle.command = ["no-such-program", "{frequency}"]')
    assert bench.identities["dongle"] == "SIMULATED rtl_tcp, R820T tuner"


def test_the_card_finds_the_racks_sensitivity(desk):
    ours = desk(GENERATOR).receiver("vhf").usable_sensitivity()
    with open_bench("sim") as rack:
        assert ours.value == pytest.approx(rack.receiver("vhf").usable_sensitivity().value, abs=0.5)


def test_a_card_that_clips_gives_no_number(desk):
    job = desk('instruments.card.input_full_scale = "0.1 V"').job("vhf")
    job.radio.set_volume(0.8)
    with pytest.raises(NoReadingError, match="clips"):
        job.audio_analyzer.level()


@pytest.mark.parametrize(
    "key", ["card.input_full_scale", "card.output_full_scale", "dongle.full_scale"]
)
def test_no_calibration_is_guessed(desk, key):
    with pytest.raises(InputError, match=f"{key.partition('.')[2]} is missing"):
        desk(without=[f"instruments.{key}"])


def test_the_desk_can_be_served(monkeypatch, tmp_path):
    path, peaks = Path(tmp_path, "served.toml"), []

    def client(seconds):
        monkeypatch.undo()
        with open_bench(path) as bench:
            job = bench.job("vhf")
            assert job.audio_analyzer.level().value > 0.01
            with job.radio.keyed():
                job.audio_source.on("9 mV")
                peaks.append(job.deviation_meter.peak().value)
        raise KeyboardInterrupt

    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    monkeypatch.setattr(time, "sleep", client)
    assert main(["serve", "--bench", "sim:desk", "-o", str(path)]) == 0
    assert peaks == pytest.approx([3030], rel=0.01)
