"""Each fault of signalling or timing is found and named, and good radios pass."""

import pytest
from support.breadth import also, slow
from support.signalling import DEFECTS, QUANTITIES, declaring, only

from pytest_fmradio import open_bench
from pytest_fmradio.errors import InconclusiveError

CANNOT_RECORD = (
    "instruments.sdr",
    "instruments.card",
    "paths.iq_capture",
)


@pytest.mark.parametrize("unit", DEFECTS)
def test_a_defect_fails_its_quantity_and_is_named(suite, tmp_path, unit):
    options = f"--fm-radio={declaring(tmp_path)}", "--fm-standard=all"
    ran = suite(*options, *only(*DEFECTS[unit]), bench=f"sim:{unit}@line")
    assert (ran.verdict, ran.with_outcome("fail")) == ("fail", set(DEFECTS[unit]))
    for quantity, words in DEFECTS[unit].items():
        failed = (t for t in ran.record["tests"] if f"test_{quantity[3:]}[" in t["id"])
        assert any(words in test["message"] for test in failed)


@pytest.mark.parametrize("unit", ["handheld", *also("good", "narrowband")])
@slow
def test_a_good_radio_passes_them_all(suite, tmp_path, unit_file, unit):
    radio = declaring(tmp_path, "ht-125" if unit == "narrowband" else "ht-100")
    bench = unit_file('[transmitter]\ntime_out = "60 s"', unit) + "@line"
    options = f"--fm-radio={radio}", "--fm-standard=all", *only(*QUANTITIES)
    ran = suite(*options, bench=bench, channel="uhf")
    assert (ran.verdict, ran.with_outcome("pass")) == ("pass", QUANTITIES)
    assert not any(m["partial"] for m in ran.measurements)
    assert all(m["uncertainty"] > 0 for m in ran.measurements if m["unit"] != "counts")


def test_what_a_radio_does_not_declare_is_not_tested(suite):
    ran = suite(
        "--fm-standard=all", "--collect-only", "-q", bench="sim:cheap-handheld", channel=None
    )
    assert "test_carrier_attack_time" in ran.output
    for word in ("dcs", "ctcss", "dtmf", "burst", "rssi", "time_out"):
        assert word not in ran.output


def test_a_table_is_tried_once_and_says_that_hamlib_cannot_invert(suite, tmp_path):
    options = f"--fm-radio={declaring(tmp_path)}", "--fm-standard=signalling"
    ran = suite(*options, "-k", "dcs_encoder_table", channel=None)
    assert [m["shared"] for m in ran.measurements] == [False, True, True]
    for result in ran.measurements:
        assert result["notes"] == ["Tried 3 codes.", "The table was tried on hf."]
        assert result["partial"].startswith("one polarity")


def test_a_bench_that_cannot_record_leaves_those_tests_out(suite, bench_file):
    options = (
        "--fm-standard=fcc-90",
        "--fm-standard=tia-603",
        "-k",
        "frequency_error or test_timing",
    )
    ran = suite(*options, bench=bench_file(without=CANNOT_RECORD))
    assert (ran.verdict, ran.with_outcome("pass")) == ("pass", {"tx.frequency_error"})
    reasons = {entry["id"]: entry["reason"] for entry in ran.record["left_out"]}
    lacking = "the bench lacks an instrument with the role "
    assert reasons["test_timing.py::test_transient_frequency[vhf-fcc-90]"] == lacking + "iq_capture"
    assert reasons["test_timing.py::test_attack_time[vhf-tia-603]"] == lacking + "audio_capture"


def test_it_refuses_them_where_they_were_asked_for(suite, bench_file, own):
    bench = bench_file(without=CANNOT_RECORD)
    for standard in ("signalling", own({"quantity": "tx.carrier_attack_time", "max": "50 ms"})):
        ran = suite(f"--fm-standard={standard}", bench=bench)
        assert ran.exit_code == pytest.ExitCode.USAGE_ERROR
        assert "the role iq_capture" in ran.output


def test_a_dead_transmitter_passes_nothing(suite, tmp_path, unit_file):
    sent = [name for name in QUANTITIES if name.startswith("tx.")]
    options = f"--fm-radio={declaring(tmp_path)}", "--fm-standard=all", *only(*sent)
    ran = suite(*options, bench=unit_file('[transmitter]\nkey_up_delay = "1 h"'))
    assert {test["status"] for test in ran.record["tests"]} == {"inconclusive"}


def test_silent_encoders_pass_nothing(suite, tmp_path, unit_file):
    names = "ctcss", "dcs", "dtmf", "tone_burst"
    unit = unit_file("[transmitter]\n" + "".join(f'{n}_deviation = "0.001 Hz"\n' for n in names))
    options = f"--fm-radio={declaring(tmp_path)}", "--fm-standard=signalling", "-m", "fm_tx"
    ran = suite(*options, bench=unit)
    assert {test["status"] for test in ran.record["tests"]} == {"fail", "inconclusive"}


def test_dead_decoders_pass_nothing(suite, tmp_path, unit_file):
    unit = unit_file('[receiver]\nctcss_threshold = "200 dB"\ndcs_threshold = "200 dB"')
    options = f"--fm-radio={declaring(tmp_path)}", "--fm-standard=all"
    tests = "test_signalling and fm_rx and not rssi and not dcs_opening"
    ran = suite(*options, "-k", tests, bench=unit)
    assert {test["status"] for test in ran.record["tests"]} == {"fail", "inconclusive"}


@slow
def test_planted_figures_are_recovered(unit_file):
    unit = unit_file(
        '[receiver]\nctcss_bandwidth = "1.32 %"\nrssi_error = "-4 dB"\n'
        '[transmitter]\ndcs_deviation = "830 Hz"\ndcs_error = "-0.6 %"\nturn_off_code = "160 ms"\n'
        'reverse_burst = "120 ms"\ndtmf_twist = "3 dB"\ndtmf_deviation = "2.2 kHz"\n'
        'dtmf_digit = "250 ms"\ndtmf_error = "-1 %"\ntone_burst_deviation = "1.9 kHz"'
    )
    with open_bench(f"{unit}@line") as bench:
        tx, rx = bench.transmitter("vhf"), bench.receiver("vhf")
        assert tx.dcs_deviation().value == pytest.approx(830, rel=0.02)
        assert tx.dcs_bit_rate().value == pytest.approx(0.6, abs=0.03)
        assert tx.dcs_turn_off().value == pytest.approx(0.16, abs=0.005)
        assert tx.reverse_burst().value == pytest.approx(0.12, abs=0.005)
        assert tx.dtmf_deviation().value == pytest.approx(2200, rel=0.02)
        assert tx.dtmf_frequency().value == pytest.approx(1, abs=0.05)
        # 750 µs takes 7.08 dB more from 1633 Hz than from 697 Hz.
        assert tx.dtmf_twist().value == pytest.approx(3 - 7.08, abs=0.1)
        assert tx.tone_burst_deviation().value == pytest.approx(1900, rel=0.02)
        assert rx.ctcss_bandwidth().value == pytest.approx(1.32, abs=0.06)
        assert [p.value for p in rx.rssi_error().points] == pytest.approx([-4] * 6, abs=1)


def test_a_late_carrier_drop_is_not_taken_for_a_missing_turn_off_code(unit_file):
    unit = unit_file('[transmitter]\nkey_down_delay = "10 s"')
    with open_bench(unit) as bench, pytest.raises(InconclusiveError, match="not seen to drop"):
        bench.transmitter("vhf").dcs_turn_off()
