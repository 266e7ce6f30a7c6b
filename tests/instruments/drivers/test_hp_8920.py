"""The HP 8920: transcripts, its model's hang, and a bench of nothing else."""

import pytest
from support.transcript import CLEAR, setting, transcript

from pytest_fmradio import BenchError, InputError, NoReadingError, open_bench
from pytest_fmradio.instruments.drivers.hp_8920 import Hp8920
from pytest_fmradio.instruments.roles import Demodulation, Tone

IDN = "Hewlett-Packard,8920A,US12345678,A.18.00"
OK = ("SYST:ERR?", '+0,"No error"')
ANY_SCREEN = {"screen_for_settings": False}


def sets(*commands):
    """Each reads back as the set has it: choices in double quotes and upper case, no units."""
    lines = []
    for command in commands:
        value = command.split(" ", 1)[1]
        reply = value.upper().replace("'", '"') if "'" in value else value.split()[0]
        lines += setting(command, {"ON": "1", "OFF": "0"}.get(reply, reply), OK)
    return lines


def only(*active):
    return sets("TRIG:MODE:RETR SING", *(f"MEAS:{name}:STAT ON" for name in active))


def analyser(source, filter1, filter2, deemphasis, detector):
    return sets(
        f"AFAN:INP '{source}'",
        f"AFAN:FILT1 '{filter1}'",
        f"AFAN:FILT2 '{filter2}'",
        f"AFAN:DEMP '{deemphasis}'",
        f"AFAN:DET '{detector}'",
    )


def power(*reply):
    tuning = sets("DISP RFAN", "RFAN:TMOD 'Manual'", "RFAN:FREQ 145500000 HZ")
    return *tuning, *only("RFR:POW"), ("TRIG:IMM;:MEAS:RFR:POW?", *reply)


def test_it_opens_by_clearing_and_aborting_and_leaves_every_output_off():
    with transcript(
        Hp8920,
        *(CLEAR, "TRIG:ABORT", CLEAR, ("*IDN?", IDN), OK, "TRIG:ABORT", OK, "*RST", OK),
        *sets("DISP AFAN", "AFAN:AIN 'Float'"),
        *sets("TRIG:MODE:RETR SING", "TRIG:MODE:SETT FULL", "DISP RFG", "RFG:AMPL:STAT OFF"),
        *sets("DISP CONF", "CONF:ARTS 'Manual'", "CONF:OMOD 'Off'", "CONF:OFL:MODE 'Off'"),
        *sets("DISP RFG", "RFG:OUTP 'RF Out'", "RFG:ATT 'Off'", "RFG:AMPL:UNIT DBM"),
        *sets("AFG1:DEST 'FM'", "AFG1:FM:STAT OFF", "AFG2:DEST 'FM'", "AFG2:FM:STAT OFF"),
        *sets("DISP RFAN", "RFAN:INP 'RF In'", "RFAN:IFBW '230 kHz'", "RFAN:SQU 'Fixed'"),
        *(*sets("MEAS:RFR:POW:UNIT W"), "RFAN:PME:ZERO", OK, "TRIG:MODE:RETR REP"),
        roles=("power_meter",),
        options={"omit": ["CONF:RFD"]},
    ) as box:
        assert box.open() == IDN
        box.close()


def test_the_level_waits_for_rf_on_and_nothing_is_sent_twice():
    with transcript(
        Hp8920,
        *sets("DISP RFG", "RFG:FREQ 446006250 HZ"),
        *sets("AFG1:DEST 'FM'", "AFG1:FREQ 1000.0 HZ", "AFG1:FM 3000 HZ", "AFG1:FM:STAT ON"),
        *sets("AFG2:DEST 'FM'", "AFG2:FM:STAT OFF"),
        *setting("RFG:AMPL -107.2 DBM", "-1.07200000E+002", OK),
        *sets("RFG:AMPL:STAT ON", "RFG:AMPL:STAT OFF"),
    ) as box:
        for _ in range(2):
            box.set_fm([Tone(1000, 3000)])
            box.set_carrier(446.00625e6)
            box.set_level(-107.23)
            box.set_rf(True)
        box.set_rf(False)
        box.set_level(-50)


def test_a_screen_that_is_ignored_in_silence_is_noticed():
    with (
        transcript(Hp8920, *setting("DISP RFG", "RX", OK)) as box,
        pytest.raises(BenchError, match="reads back 'RX'"),
    ):
        box.set_carrier(145.5e6)


def test_sinad_and_level_come_from_one_trigger():
    with transcript(
        Hp8920,
        *sets("DISP AFAN"),
        *analyser("Audio In", "CCITT BPF", "15kHz LPF", "Off", "RMS"),
        *sets("MEAS:AFR:SEL 'SINAD'"),
        *only("AFR:ACL", "AFR:SINAD"),
        *[("TRIG:IMM;:MEAS:AFR:SINAD?", "+1.23E+001"), ("MEAS:AFR:ACL?", "+2.0E+000")] * 2,
        options={"psophometric_filter": [1, "CCITT BPF"]},
    ) as box:
        for _ in range(2):
            assert box.read_sinad(1000, "psophometric") == (12.3, 2.0)
        with pytest.raises(BenchError, match="notch is fixed at 1 kHz"):
            box.read_sinad(400, "flat")


def test_deviation_with_a_spelling_of_the_users():
    with transcript(
        Hp8920,
        *sets("RFAN:TMOD 'Manual'", "RFAN:FREQ 145500000 HZ"),
        *analyser("FM Demod", "50Hz HPF", "3kHz LPF", "750 us", "Peak-"),
        *sets("DISP AFAN", "MEAS:AFR:SEL 'SINAD'"),
        *only("AFR:FM"),
        *sets("MEAS:AFR:SINAD:STAT OFF"),
        ("TRIG:IMM;:MEAS:AFR:FM?", "-2.99800000E+003"),
        options={**ANY_SCREEN, "spellings": {"Pk-": "Peak-"}},
    ) as box:
        assert box.read_deviation(145.5e6, "peak-", Demodulation(50, 3000, True)) == 2998


def test_a_held_peak_is_read_with_no_trigger():
    with transcript(
        Hp8920,
        *sets("RFAN:TMOD 'Manual'", "RFAN:FREQ 145500000 HZ"),
        *analyser("FM Demod", "<20Hz HPF", "15kHz LPF", "Off", "Pk-"),
        *sets("DISP AFAN", "MEAS:AFR:SEL 'SINAD'", "TRIG:MODE:RETR REP"),
        ("MEAS:RES;:MEAS:AFR:FM?", "-3.0E+003"),
        *sets("AFAN:DET 'Pk- Hold'"),
        *[("MEAS:AFR:FM?", "-3.0E+003"), ("MEAS:AFR:FM?", "-5.4E+003")],
        options={**ANY_SCREEN, "trigger": "repetitive"},
    ) as box:
        box.hold_negative_peak(145.5e6, Demodulation())
        assert box.read_held_peak() == 5400


def test_power_is_read_in_watts_and_none_is_no_reading():
    again = ("TRIG:IMM;:MEAS:RFR:POW?", "+0.00000000E+000")
    with transcript(Hp8920, *power("+1.00000000E+001"), again) as box:
        assert box.read_power(145.5e6) == pytest.approx(40)
        with pytest.raises(NoReadingError, match="under its range"):
            box.read_power(145.5e6)


def test_after_a_hang_nothing_is_sent_before_the_clear_and_the_abort():
    with transcript(
        Hp8920,
        *power(),
        *(CLEAR, "TRIG:ABORT", ("*IDN?", IDN), ("SYST:ERR?", '-420,"Query UNTERMINATED"'), OK),
        *sets("DISP RFG", "RFG:AMPL:STAT OFF"),
    ) as box:
        box.identity = IDN
        with pytest.raises(NoReadingError, match=r"stays silent .* the radio transmits"):
            box.read_power(145.5e6)
        box.set_rf(False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('output = "Dupl"', "DUPLEX OUT takes only 200 mW"),
        ("selective = true", "hp8920.selective: its driver cannot"),
        ('roles = ["generator_a", "generator_b"]', "one RF generator"),
        ('roles = ["audio_analyzer", "demod_voltmeter"]', "one audio analyser"),
    ],
)
def test_what_the_set_cannot_do_is_refused(bench_file, keys, message):
    path = bench_file(f"[instruments.hp8920]\n{keys}", base="hp-8920")
    with pytest.raises(InputError, match=message), open_bench(path):
        pass


def test_five_watts_are_refused_until_the_input_option_is_declared(bench_file):
    path = bench_file(without=["instruments.hp8920.max_input"], base="hp-8920")
    with open_bench(path) as bench, pytest.raises(BenchError, match=r"takes 2\.4 W"):
        bench.transmitter("vhf", quick=True).carrier_power()


@pytest.fixture
def bench():
    with open_bench("sim:hp-8920") as bench:
        yield bench
        # Leave it as a power cycle would.
        bench.simulation.panels["hp8920"].clear()
        bench.simulation.panels["hp8920"].receive("TRIG:ABORT")


@pytest.fixture
def say(bench):
    panel = bench.simulation.panels["hp8920"]

    def say(*messages):
        for message in messages:
            panel.clear() if message == CLEAR else panel.receive(message)
        return panel.replies.popleft().strip() if panel.replies else None

    return say


def test_the_microphone_takes_afg1_and_the_fm_tone_carries_on(bench):
    job, world = bench.job("vhf"), bench.simulation.world
    job.generators.wanted.on("-60 dBm")
    before = world.outputs["generator_a"].carrier.tones
    job.audio_source.on("10 mV", 400)
    assert world.radio.microphone == pytest.approx((400, 0.01), rel=0.02)
    assert world.outputs["generator_a"].carrier.tones == before
    job.audio_source.off()
    assert world.radio.microphone is None
    assert world.outputs["generator_a"].carrier.tones == before


@pytest.mark.parametrize(
    ("screen", "source", "keyed", "answers"),
    [
        ("AFAN", "FM Demod", True, True),
        ("CONF", "FM Demod", True, False),
        ("AFAN", "Audio In", True, False),
        ("AFAN", "FM Demod", False, False),
    ],
)
def test_the_model_hangs_on_the_wrong_screen_or_source_or_with_no_carrier(
    bench, say, screen, source, keyed, answers
):
    bench.simulation.world.radio.ptt = keyed
    say(f"DISP {screen}", f"AFAN:INP '{source}'", "MEAS:AFR:SINAD:STAT OFF")
    assert (say("TRIG:IMM", "MEAS:AFR:FM?") is not None) == answers


def test_the_model_recovers_only_by_a_clear_and_then_an_abort(say):
    assert say("DISP RFAN", "TRIG:IMM", "MEAS:RFR:POW?") is None
    assert say("TRIG:ABORT", CLEAR, "*IDN?") is None
    assert "8920A" in say(CLEAR, "TRIG:ABORT", "*IDN?")


def test_the_model_keeps_an_abandoned_reply_until_a_device_clear(bench, say):
    assert say("DISP RFAN", "TRIG:IMM", "MEAS:RFR:POW?") is None
    bench.simulation.world.radio.ptt = True
    assert float(say("*CLS", "*IDN?")) == pytest.approx(5.3 * 10**-0.05, rel=0.05)
    assert say(CLEAR, "DISP?") == "RFAN"


@pytest.mark.parametrize(("keys", "low"), [("", "FLOAT"), ('audio_in_low = "Gnd"', "GND")])
def test_the_loudspeaker_is_grounded_only_on_request(bench_file, keys, low):
    with open_bench(bench_file(f"[instruments.hp8920]\n{keys}", base="hp-8920")) as bench:
        link = bench.instrument("hp8920").link
        assert link.query("AFAN:AIN?") == f'"{low}"'
        link.write("*RST")
        assert link.query("AFAN:AIN?") == '"GND"'


def test_the_model_refuses_the_state_of_a_reading_that_is_not_on_show(say):
    assert say("DISP AFAN", "MEAS:RFR:POW:STAT OFF", "SYST:ERR?").startswith("-100")


@pytest.mark.parametrize("trigger", ["single", "repetitive"])
def test_readings_of_either_screen_can_follow_each_other(bench_file, trigger):
    path = bench_file(f'instruments.hp8920.trigger = "{trigger}"', base="hp-8920")
    with open_bench(path) as bench:
        job = bench.job("vhf")
        job.audio_source.on("6 mV")
        with job.radio.keyed():
            for _ in range(2):
                assert job.deviation_meter.tone().value == pytest.approx(1000, abs=0.1)
                assert job.counter.error().value == pytest.approx(0, abs=100)
                # The unit gives 1 kHz for each 3 mV.
                assert job.deviation_meter.peak().value == pytest.approx(2000, rel=0.03)
                assert job.power_meter.power().value == pytest.approx(5.3, rel=0.05)


def test_a_deviation_between_its_steps_is_no_error(bench):
    bench.job("vhf").generators.wanted.on("-60 dBm")
    bench.instrument("hp8920").set_fm([Tone(88.5, 380)])
    (tone,) = bench.simulation.world.outputs["generator_a"].carrier.tones
    assert tone.deviation_hz == pytest.approx(400, rel=0.02)


def test_a_hang_costs_one_reading_and_no_more(bench):
    job = bench.job("vhf")
    with pytest.raises(NoReadingError, match="stays silent"):
        job.power_meter.power()
    with job.radio.keyed():
        assert job.counter.frequency().value == pytest.approx(155.025e6, abs=100)


@pytest.mark.parametrize("standard", ["pinheiro-1972", "tia-603"])
def test_one_8920_runs_all_it_can_and_agrees_with_the_rack(suite, standard):
    options = f"--fm-standard={standard}", "--fm-plan=quick", "--fm-skip-unequipped"
    alone = suite(*options, bench="sim:hp-8920")
    assert alone.verdict == "pass", alone.output
    lacks = "generator_b|generator_c|spectrum_analyzer|impulse_generator|supply|chamber|_capture"
    for left_out in alone.record["left_out"]:
        assert any(word in left_out["reason"] for word in (*lacks.split("|"), "quick")), left_out

    names = " or ".join({m["quantity"].split(".")[1] for m in alone.measurements})
    rack = {m["quantity"]: m for m in suite(*options, "-k", names).measurements}
    assert len(alone.measurements) >= 5
    for ours in alone.measurements:
        theirs = rack[ours["quantity"]]
        gap, allowed = ours["value"] - theirs["value"], ours["uncertainty"] + theirs["uncertainty"]
        # A bound, where an instrument's range ran out, limits the value on one side only.
        if ours["bound"] != "at most" and theirs["bound"] != "at least":
            assert gap <= allowed, (ours, theirs)
        if ours["bound"] != "at least" and theirs["bound"] != "at most":
            assert gap >= -allowed, (ours, theirs)
