"""A program as the receiver: what it is given, and when."""

import math
import os

import numpy as np
import pytest
from support.programs import listening, unit_with

from pytest_fmradio import BenchError, open_bench
from pytest_fmradio.dsp import audio
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.configs import config_file
from pytest_fmradio.simulation.program.sources import Air, Heard
from pytest_fmradio.simulation.signals import Carrier
from pytest_fmradio.simulation.unit import load_unit

# 3 kHz of deviation at a volume of 0.3, in a stage that clips at 0.6 W with 1 kHz at full volume.
VOLTS = 3 * 0.3**2 * math.sqrt(0.6 * 8)


@pytest.fixture
def receiver(tmp_path):
    return lambda *words, seed=0, bench="", **keys: open_bench(
        unit_with(tmp_path, "receiver", *words, **keys) + bench, seed=seed
    )


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ((), {}),
        (("gain=0.01",), {"rate": 44100}),
        ((), {"input": "ci16", "output": "s16"}),
        ((), {"input": "ci16", "input_full_scale": "-50 dBm"}),
        (("at=-12000",), {"input": "cu8", "offset": "-12 kHz"}),
        ((), {"input": "f32", "input_full_scale": "10 kHz", "rate": 8000}),
        ((), {"input": "s16", "output": "s16", "input_full_scale": "10 kHz", "rate": 24000}),
    ],
)
def test_every_format_gives_a_clean_tone_at_the_volume_stages_level(receiver, words, keys):
    with receiver(*words, **keys) as bench:
        reading = listening(bench).audio_analyzer.reading()
    assert reading.volts == pytest.approx(VOLTS, rel=0.025)
    assert reading.sinad_db > 38


def test_a_sound_card_hears_it_too(receiver, bench_file):
    generator = """
    paths.generator_a = "30 dB"
    [instruments.smb]
    driver = "rs-smb100a"
    address = "GPIB0::9::INSTR"
    roles = ["generator_a"]
    """
    with receiver(bench=f"@{bench_file(generator, base='desk')}") as bench:
        reading = listening(bench).audio_analyzer.reading()
    assert reading.volts == pytest.approx(VOLTS, rel=0.025)
    assert reading.sinad_db > 50


@pytest.mark.parametrize("form", ["cf32", "ci16"])
def test_noise_follows_the_noise_figure(receiver, form):
    """Above threshold a discriminator's noise is f² N0 / C for each hertz."""
    with receiver(input=form) as bench:
        job = listening(bench, "-95 dBm")
        job.generators.wanted.unmodulate()
        bench.settle()
        heard = bench.simulation.world.loudspeaker(4.0)
    volts = audio.level(heard, 16000, (300, 3000), window=audio.taper(len(heard)))
    noise_hz = math.sqrt((3000**3 - 300**3) / 3 * 10 ** ((-174 + 7 + 95) / 10))
    expected = VOLTS * noise_hz / (3000 / math.sqrt(2))
    assert 20 * math.log10(volts / expected) == pytest.approx(0, abs=0.4)


def test_figures_do_not_depend_on_buffers_or_on_pace(receiver):
    def figures(*words, seed=0):
        with receiver(*words, seed=seed) as bench:
            return [listening(bench, dbm).audio_analyzer.reading() for dbm in (-110, -105, -112)]

    first = figures("block=97")
    assert figures("block=24000", "jitter=0.01") == first
    assert figures("block=97", seed=1) != first


@pytest.mark.parametrize("words", [("delay=0.8",), ("block=200000",)])
def test_a_late_program_is_read_in_step(receiver, words):
    with receiver(*words, timeout="1 s") as bench:
        job = listening(bench)
        for share in (1, 0.25, 1, 0.5):
            job.generators.wanted.modulate(3000 * share)
            assert job.audio_analyzer.level().value == pytest.approx(VOLTS * share, rel=0.025)


@pytest.mark.parametrize(
    ("wait_s", "keys", "muted"),
    [(4, {}, False), (6, {}, True), (86400, {}, True), (86400, {"longest_wait": "2 s"}, False)],
)
def test_waits_push_samples_through_up_to_a_cap(receiver, wait_s, keys, muted):
    plain = {"input": "f32", "input_full_scale": "10 kHz", "rate": 8000}
    words = "loud=0.25", "mute_after=5"
    with receiver(*words, **plain, **{"longest_wait": "7 s"} | keys) as bench:
        job = listening(bench)
        job.generators.wanted.unmodulate()
        job.audio_analyzer.level()
        job.generators.wanted.modulate()
        bench.wait(wait_s)
        assert (job.audio_analyzer.level().value < VOLTS / 100) == muted


def test_deemphasis_and_a_dc_block_on_request(receiver):
    with receiver("dc=0.9", deemphasis="750 us", dc_block=True) as bench:
        job = listening(bench)
        assert job.audio_analyzer.sinad().value > 50
        job.generators.wanted.modulate(3000, 3000)
        volts = job.audio_analyzer.level().value
    corner_hz = 1 / (2 * math.pi * 750e-6)
    expected = VOLTS * math.hypot(corner_hz, 1000) / math.hypot(corner_hz, 3000)
    assert volts == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("named_pipes", [True, False])
def test_a_program_that_prints_can_write_its_samples_elsewhere(receiver, monkeypatch, named_pipes):
    if not named_pipes:
        monkeypatch.delattr(os, "mkfifo", raising=False)
    with receiver("banner=len(taps) = 231", "to={output}") as bench:
        assert listening(bench).audio_analyzer.sinad().value > 50


def test_the_phase_runs_on_through_blocks_and_changes(tmp_path):
    name = unit_with(tmp_path, "receiver").removeprefix("sim:")
    unit = load_unit(tmp_path / name, config_file("radios", "ht-100"))
    air = Air(unit.parts.receiver.program, unit.parts.receiver, unit.radio, 0)
    changes = [(0, 1000, 3000), (500, 88.5, 500), (-1000, 400, 2000), (0, 1000, 3000)] * 5
    iq = np.concatenate(
        [
            air(Heard((Carrier(1e8 + off, 1e-5, (Tone(*tone),), 0, "generator_a"),), 1e8), 1013)
            for off, *tone in changes
        ]
    )
    hz = np.angle(iq[1:] * iq[:-1].conj()) * 48000 / (2 * np.pi)
    assert 2990 < np.abs(hz).max() < 3030


OUT_OF_REACH = [
    (lambda job: job.generators.interferers[0].on(-30, 156.025e6), "generator_b's .* 1 MHz"),
    (lambda job: job.generators.wanted.modulate(30e3), "generator_a's .* 48 kHz wide"),
    (lambda job: job.impulse_generator.on(80), "impulses"),
    (lambda job: job.radio.set_squelch(0.5), "Add 'squelch' to its `controls`"),
    (lambda job: job.radio.set_ctcss(require=88.5), "Add 'ctcss' to its `controls`"),
]


def test_what_cannot_reach_the_program_is_an_error_for_that_reading_alone(receiver):
    with receiver() as bench:
        for act, message in OUT_OF_REACH:
            job = listening(bench)
            act(job)
            with pytest.raises(BenchError, match=f"^The receiver program .*{message}"):
                job.audio_analyzer.sinad()
            bench.make_safe()
            assert listening(bench).audio_analyzer.sinad().value > 50
