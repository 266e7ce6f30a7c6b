"""A program that goes wrong is named, is never a pass, and is not left running."""

import hashlib
import os
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.programs import PROGRAM, listening, unit_with

from pytest_fmradio import BenchError, InputError, open_bench
from pytest_fmradio.cli import main
from pytest_fmradio.simulation.configs import config_file
from pytest_fmradio.simulation.program import formats

LOG = r"(?s).*standard error ends:.*calibrating the flux"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX processes")


def is_running(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


@pytest.mark.parametrize(
    ("words", "keys", "message"),
    [
        (("fault=crash",), {}, "exit status 1.*\n.*\n +the flux has overflowed"),
        (("fault=crash", "to={output}"), {}, "exit status 1.*\n.*\n +the flux has overflowed"),
        (("fault=nan",), {}, "gave NaN"),
        (("fault=silence",), {}, "gave silence"),
        (("banner=len(taps) = 231",), {}, r"printed text among its samples: 'len\(taps\) = 231'"),
        (("banner=ready!!",), {"output": "s16"}, "printed text among its samples: 'ready!!'"),
        ((), {"output_rate": "44.1 kHz"}, "were 48000 Hz and not 44100 Hz"),
        ((), {"output_rate": "8 kHz"}, "were 48000 Hz and not 8000 Hz"),
        ((), {"output_rate": "96 kHz"}, "were 48000 Hz and not 96000 Hz"),
        (("delay=1.6",), {}, "delay must be under 1 s"),
    ],
)
def test_a_program_that_is_wrong_from_the_start_keeps_the_bench_shut(
    tmp_path, words, keys, message
):
    bench = open_bench(unit_with(tmp_path, "receiver", *words, **keys))
    with pytest.raises(BenchError, match=f"^The receiver program `.*{message}") as raised, bench:
        pass
    raised.match(LOG)


@pytest.mark.parametrize(
    ("fault", "keys", "message"),
    [
        ("crash", {}, "exit status 1"),
        pytest.param("abort", {}, r"crashed: .*\(signal 6\)", marks=posix),
        ("stall", {"timeout": "1 s", "buffering": "0.1 s"}, "stalled"),
        ("nan", {}, "gave NaN"),
        ("print", {}, "printed text .*squelch opened after 20 ms"),
        ("print", {"output": "s16"}, "printed text .*squelch opened after 20 ms"),
        ("repeat", {}, "too many samples"),
    ],
)
def test_a_fault_in_the_middle_of_a_run_is_named(tmp_path, fault, keys, message):
    pids = tmp_path / "pids"
    words = f"fault={fault}", "loud=0.3", f"pid={pids}"
    audio = {"input": "f32", "input_full_scale": "30 kHz"}
    with open_bench(unit_with(tmp_path, "receiver", *words, **audio, **keys)) as bench:
        job = listening(bench)
        job.generators.wanted.off()
        for _ in range(2):
            with pytest.raises(BenchError, match=f"^The receiver program .*{message}") as raised:
                for _ in range(20 if fault == "repeat" else 1):
                    job.audio_analyzer.level()
            raised.match(LOG)
    assert os.name != "posix" or not any(map(is_running, map(int, pids.read_text().split())))


@pytest.mark.parametrize("bench", ["rack", "desk", "hp-8920"])
def test_a_crash_while_keyed_is_an_error_and_the_radio_is_unkeyed(tmp_path, pytester, run, bench):
    pytester.makepyfile(
        """
        import pytest
        @pytest.mark.xfail
        def test_loud(radio, audio_source, deviation_meter):
            with radio.keyed():
                audio_source.on("50 mV")
                deviation_meter.peak()
        def test_unkeyed(bench):
            assert not bench.simulation.world.radio.ptt
        """
    )
    unit = unit_with(tmp_path, "transmitter", "fault=crash", "loud=0.3")
    ran = run(bench=f"{unit}@{bench}")
    crashed, unkeyed = ran.record["tests"]
    assert (ran.verdict, crashed["status"], unkeyed["status"]) == ("error", "error", "pass")
    assert crashed["message"].startswith("The transmitter program `")
    assert crashed["message"].endswith("\n    the flux has overflowed")


@posix
def test_nothing_that_a_program_started_is_left_running(tmp_path):
    os.mkfifo(held := tmp_path / "held")
    reader = os.open(held, os.O_RDONLY | os.O_NONBLOCK)
    script = tmp_path / "rx"
    words = "input=cf32 output=f32 rate=48000"
    script.write_text(f"#!/bin/sh\nsleep 60 >held &\n'{sys.executable}' '{PROGRAM}' {words}\nwait")
    script.chmod(0o755)
    with open_bench(unit_with(tmp_path, "receiver", command=["./rx"])) as bench:
        listening(bench).audio_analyzer.level()
        with pytest.raises(BlockingIOError):
            os.read(reader, 1)
    os.set_blocking(reader, True)
    assert os.read(reader, 1) == b""
    os.close(reader)


def test_a_missing_program_is_named(tmp_path, suite):
    ran = suite(bench=unit_with(tmp_path, "receiver", command=["./build/rx"]))
    assert (ran.verdict, ran.measurements) == ("error", [])
    assert "The receiver program `./build/rx` cannot be started" in ran.output
    assert "Traceback" not in ran.output


def test_the_record_says_what_was_the_program_and_what_was_left_out(tmp_path, pytester, suite):
    """The unit names no radio, and its program is found from the file that it extends."""
    (tmp_path / "the build").mkdir()
    (tmp_path / "the build" / "rx.py").write_bytes(PROGRAM.read_bytes())
    (tmp_path / "the build" / "base.toml").write_text(
        """
        [receiver.program]
        command = ["{python}", "rx.py", "input=f32", "output=f32", "rate=16000"]
        input = "f32"
        input_rate = "16 kHz"
        input_full_scale = "10 kHz"
        output = "f32"
        output_rate = "16 kHz"
        """
    )
    (tmp_path / "unit.toml").write_text(
        'extends = "the build/base.toml"\n[receiver]\nnoise_figure = "9 dB"\n'
        'program.deemphasis = "750 us"'
    )
    radio = f"--fm-radio={config_file('radios', 'ht-100')}"
    record = suite(radio, bench=f"sim:{tmp_path / 'unit.toml'}").record
    assert {m["quantity"].removeprefix("rx.") for m in record["measurements"]} == {
        "quieting_sensitivity",
        "usable_sensitivity",
        "audio_response",
        "hum_and_noise",
    }
    reasons = {entry["id"].split("::")[1].split("[")[0]: entry for entry in record["left_out"]}
    assert "simulated IF filter" in reasons["test_selectivity"]["reason"]
    assert "no squelch" in reasons["test_squelch_threshold"]["reason"]
    assert "simulated transmitter" in reasons["test_modulation_limiting"]["reason"]
    notes = " ".join(record["notes"])
    assert "IF filter, discriminator, de-emphasis and volume stage are simulated" in notes
    assert "noise figure of 9 dB. The whole transmitter is simulated." in notes
    hashes = [entry["sha256"] for entry in record["inputs"]]
    assert hashlib.sha256(PROGRAM.read_bytes()).hexdigest() in hashes


@pytest.mark.parametrize(
    ("half", "rate", "quantity", "left_out"),
    [
        ("receiver", 48000, "rx.selectivity", True),
        ("receiver", 96000, "rx.selectivity", False),
        ("receiver", 1_000_000, "rx.blocking", True),
        ("receiver", 48000, "our.own", False),
        ("transmitter", 48000, "tx.adjacent_channel_power", True),
        ("transmitter", 96000, "tx.adjacent_channel_power", False),
        ("transmitter", 96000, "tx.alternate_channel_power", True),
        ("transmitter", 48000, "tx.audio_low_pass", True),
        ("transmitter", 96000, "tx.frequency_error", True),
    ],
)
def test_what_fits_depends_on_the_rate(tmp_path, half, rate, quantity, left_out):
    bench = open_bench(unit_with(tmp_path, half, rate=rate))
    channel, standard = bench._select("vhf", "tia-603")
    why = bench.why_pointless(quantity, channel, standard.conditions(bench.radio, channel))
    assert bool(why) == left_out


@pytest.mark.parametrize(
    ("half", "keys", "message"),
    [
        ("receiver", {"command": "./rx --fast"}, r"\.command: must be a list"),
        ("receiver", {"command": []}, r"\.command: is empty"),
        ("receiver", {"imput": "cf32"}, "Did you mean 'input'"),
        ("receiver", {"output": "cf32"}, r"\.output: must be 'f32' or 's16'"),
        ("receiver", {"input_rate": "96 Hz"}, "from 8 kHz to 10 MHz"),
        ("receiver", {"input": "s16"}, "Give the deviation at full scale"),
        ("receiver", {"input_full_scale": "5 kHz"}, "input_full_scale: .* dBm"),
        ("receiver", {"controls": ["squelch"]}, "Give both or neither"),
        ("receiver", {"offset": "24 kHz"}, "needs IQ at over twice that"),
        ("transmitter", {"output": "s16"}, "Give the deviation at full scale"),
        ("transmitter", {"output_full_scale": "5 kHz"}, "Remove output_full_scale"),
    ],
)
def test_a_wrong_table_is_explained(tmp_path, half, keys, message):
    with pytest.raises(InputError, match=rf"unit-0\.toml: {half}\.program.*{message}"):
        open_bench(unit_with(tmp_path, half, **keys))


def test_an_empty_unit_file_does_not_pass_for_a_good_radio(tmp_path):
    (tmp_path / "unit.toml").touch()
    with pytest.raises(InputError, match="It needs radio"):
        open_bench(f"sim:{tmp_path / 'unit.toml'}", config_file("radios", "ht-100"))


def test_serve_refuses_a_program(tmp_path, capsys):
    unit, output = unit_with(tmp_path, "receiver"), tmp_path / "served.toml"
    assert main(["serve", f"--fm-bench={unit}", f"--output={output}"]) == 2
    assert "cannot be served" in capsys.readouterr().err
    assert not output.exists()


@given(st.floats(0.01, 1.5), st.floats(0.001, 0.49), st.floats(0, 1), st.integers(0, 1000))
def test_loud_audio_is_not_taken_for_text(amplitude, cycles, noise, seed):
    samples = amplitude * np.sin(2 * np.pi * cycles * np.arange(50_000))
    samples += noise * np.random.default_rng(seed).standard_normal(len(samples))
    assert formats.printed(formats.encode(samples, "s16")) is None
