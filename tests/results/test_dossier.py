import html
import re
from pathlib import Path

import pytest

from pytest_fmradio.results.views.dossier.front import channels_called_for, designator
from pytest_fmradio.simulation.configs import config_file

SAMPLES = Path(__file__).parents[1] / "samples" / "1"
VHF = {
    "name": "vhf", "frequency": 155.025e6, "tx_frequency": 155.025e6, "spacing": 12.5e3,
    "max_deviation": 2500, "rated_power": 5,
}  # fmt: skip


def words(page):
    """The text of a page, with a bar after each cell."""
    body = re.sub(r"</t[dh]>", " | ", page.partition("<body>")[2])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.fixture
def page(fmradio, tmp_path):
    def page(path, *options):
        assert fmradio("dossier", path, "-o", "out.html", *options)[0] == 0
        return (tmp_path / "out.html").read_text("utf-8")

    return page


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr("pytest_fmradio.results.views.dossier.page.figure", lambda *_, **__: None)


@pytest.mark.parametrize(
    ("deviation", "expected"),
    [(2500, "11K0F3E"), (5000, "16K0F3E"), (4000, "14K0F3E"), (1250, "8K50F3E"), (47e3, "100KF3E")],
)
def test_the_designator_follows_carsons_rule(deviation, expected):
    assert designator(deviation) == expected


def test_the_number_of_channels_steps_above_1_and_10_mhz():
    assert list(map(channels_called_for, (1e6, 1.001e6, 10e6, 10.001e6))) == [1, 2, 2, 3]


def test_the_running_head_says_what_the_page_is_and_nothing_is_fetched(record, page):
    text = page(record("Nº 7", simulated=True))
    head = re.search(r"<thead>.*?</thead>", text)[0]
    assert all(word in head for word in ("Pre-compliance", "SIMULATED", "Nº 7"))
    assert not re.search(r"<script|<link|href=|https?:|url\(", text)
    assert "SIMULATED" not in page(record())


@pytest.mark.parametrize("verdict", ["fail", "error", "aborted", "incomplete"])
def test_no_other_verdict_shows_the_word_pass(record, result, page, verdict):
    text = page(record(verdict=verdict, results=[result()], reason="the fuse blew"))
    assert f"Verdict of the run: {verdict.upper()}" in text
    assert "the fuse blew" in text
    assert "PASS" not in text


def test_a_pass_that_its_results_contradict_is_not_shown(record, result, page):
    text = page(record(verdict="pass", results=[result(3.0)]))
    assert "contradicts" in text
    assert "PASS" not in text


def test_the_summary_has_the_worst_channel_and_the_missing_one(record, result, page):
    results = [result(margin=1.0), result(3.0, channel="uhf", confidence="unverified")]
    text = words(page(record(verdict="fail", results=results, channels=["vhf", "uhf", "hf"])))
    assert "Carrier power | vhf, uhf | 3.00 W | 4.00 to 7.00 W | FAIL unverified |" in text
    assert "Carrier power | hf | - | - | NOT TESTED |" in text


def test_a_good_reading_does_not_clear_a_test_that_broke_off(record, result, page):
    tests = [{"id": result()["test"], "status": "aborted"}, {"id": "t::next", "status": "not run"}]
    text = words(page(record(verdict="aborted", results=[result()], tests=tests)))
    assert "5.00 W | 4.00 to 7.00 W | ABORTED |" in text
    assert "not run: next" in text.rpartition("What was not tested")[2]


def test_spurs_are_given_in_dbm(record, result, page, no_plots):
    plot = {
        "x_label": "Frequency (Hz)", "y_label": "Below the carrier (dB)", "bounds": [1, 2],
        "x": [310.05e6, 500e6, 600e6], "y": [52, 80, 55], "lower": [57] * 3, "upper": [None] * 3,
    }  # fmt: skip
    spurs = result(52, quantity="tx.spurious_emissions", unit="dB", lower=57, upper=None, plot=plot)
    text = words(page(record(verdict="fail", results=[spurs | {"reference_dbm": 37}])))
    assert "310.050 | harmonic 2 | -15.0 | -20.0 | 52.0 | 57.0 | -5.0 OUTSIDE |" in text
    assert "500.000 | floor | ≤ -43.0 | -20.0 | ≥ 80.0 | 57.0 | ≥ +23.0 |" in text
    assert "≥ -2.0 UNDECIDED" in text
    text = words(page(record(verdict="fail", results=[spurs])))
    assert "harmonic 2 | not recorded | not recorded | 52.0 |" in text


def test_stability_keeps_its_sign_and_marks_the_reading_that_fails(record, result, page):
    notes = [
        "At -30 °C and 7.5 V: -6.000 ppm.", "At 25 °C and 6.38 V: +1.000 ppm.",
        "At -30 °C and 7.5 V, on keying: -6.500 ppm.", "Some other note.",
    ]  # fmt: skip
    drift = result(
        6.5, quantity="tx.frequency_stability", unit="ppm", lower=None, upper=5, outcome="fail",
        notes=notes, conditions={"stability_method": "separate"},
    )  # fmt: skip
    text = words(page(record(verdict="fail", results=[drift])))
    by_temperature, by_supply = text.split("Departure against supply")
    assert "-30 °C | 7.5 V | -930 | -6.000 | -6.500 | ±5 OUTSIDE |" in by_temperature
    assert "+25 °C | 6.38 V | +155 | +1.000 | ±5 |" in by_supply
    assert "Some other note." in text


def test_channels_are_counted_in_each_tuning_range(record, result, page):
    results = [result(channel=f"{mhz}", frequency=mhz * 1e6) for mhz in (150, 160, 462, 463, 900)]
    text = words(page(record(results=results, tuning_ranges=[[136e6, 174e6], [462e6, 468e6]])))
    assert "136 MHz to 174 MHz | 150 MHz, 160 MHz | TOO FEW | 2 | 3 |" in text
    assert "462 MHz, 463 MHz | enough in number | 2 | 2 |" in text
    assert "outside those declared | 900 MHz |" in text
    assert "Too few channels" in text


def test_a_channel_that_only_receives_owes_no_transmitter_test(record, page):
    declared = [VHF, VHF | {"name": "weather", "tx_frequency": None}]
    text = words(page(record(channels=["vhf", "weather"], declared_channels=declared)))
    assert "NOT TESTED: Emission mask, on vhf." in text
    assert "NOT TESTED: Receiver conducted emissions, on vhf, weather." in text
    assert text.count("11K0F3E") == 1


def test_transients_are_owed_only_in_the_bands_of_their_rule(record, result, page):
    hf = VHF | {"name": "hf", "frequency": 39.5e6, "tx_frequency": 39.5e6}
    text = words(page(record(channels=["vhf", "hf"], declared_channels=[VHF, hf])))
    assert "NOT TESTED: Transient frequency error, on vhf." in text
    text = words(page(record(results=[result(channel="hf")], declared_channels=[hf])))
    assert "90.214) The rule applies to none" in text


@pytest.mark.parametrize(("due", "late"), [("2026-03-01", True), ("2026-03-02", False)])
def test_a_calibration_is_overdue_by_the_day_of_the_run(record, page, due, late):
    meter = {"name": "meter", "driver": "d", "address": "", "roles": [], "identity": "E4418B"}
    text = page(record(instruments=[meter | {"calibration_due": due}]))
    assert ("OVERDUE" in text) == ("calibration was due: meter" in text) == late


def test_the_budget_is_that_of_the_greatest_uncertainty(record, result, page):
    budget = [{"name": "mismatch", "distribution": "U-shaped", "standard": 0.15}]
    text = words(page(record(results=[result(), result(uncertainty=0.3, budget=budget)])))
    assert "mismatch: 0.150 W (U-shaped) | ±0.30 W |" in text


def test_a_result_that_fits_no_exhibit_is_kept_and_text_stays_text(record, result, page):
    plot = {"x_label": "<i>", "y_label": "$<i>", "x": [1, 2], "y": [5, 6]}
    odd = {"channel": "<i>", "clause": "<i>", "notes": ["<i>"], "partial": "<i>"}
    results = [result(quantity='"><i>', plot=plot, **odd), result(**odd)]
    path = record("<i>", results=results, notes=["Not held by <i>: <i>."], firmware="<i>")
    text = page(path, "--company", "<i>")
    assert "<i>" not in text
    assert "data:image/svg+xml" in text.rpartition("Other measurements")[2]


def test_released_records_give_a_page(page, no_plots):
    text = words(page(SAMPLES / "record.json"))
    assert "holds neither the sign nor the supply voltage" in text
    assert "No result cites the FCC's rules" in text
    assert "Usable sensitivity" in words(page(SAMPLES / "least-record.json"))


def test_where_the_page_goes(record, fmradio):
    path = record()
    assert fmradio("dossier", path.parent)[0] == 0
    assert path.with_suffix(".dossier.html").is_file()
    code, _, errors = fmradio("dossier", path, "-o", "dossier.pdf")
    assert code == 2
    assert "a browser prints it to PDF" in errors
    record()
    assert "holds 2 records" in fmradio("dossier", path.parent)[2]


def test_a_real_run_fills_the_tables(suite, bench_file, page, tmp_path):
    bench = bench_file(
        '[instruments.e4418]\ncalibrated = 2020-01-31\ncalibration_due = "2021-01-31"'
    )
    radio, declared = tmp_path / "radio.toml", config_file("radios", "ht-100").read_text("utf-8")
    radio.write_text(f'tuning_ranges = [["136 MHz", "174 MHz"]]\n{declared}', "utf-8")
    suite(
        "--fm-standard=fcc-90", f"--fm-radio={radio}", f"--fm-records={tmp_path / 'run'}",
        "-k", "limiting_curves or stability or spurious_emissions", bench=bench,
    )  # fmt: skip
    text = words(page(tmp_path / "run"))
    assert "136 MHz to 174 MHz | 155.025 MHz | TOO FEW | 1 | 3 |" in text
    assert "2020-01-31 | 2021-01-31 OVERDUE |" in text
    assert "155.025 MHz | 5.00 W | 25 kHz | 5 kHz | 16 kHz | 16K0F3E |" in text
    assert re.search(r"harmonic 3[^|]* \| [^|]* \| -13\.0 \|", text)
    assert re.search(r"-30 °C \| 7\.5 V \| [-+]\d+ \| [-+]\d\.\d{3} \|", text)
    assert re.search(r"2\.5 kHz( \| \d+){9} \|", text)


@pytest.mark.parametrize("day", ['"31/01/2026"', "2026", "true"])
def test_a_calibration_date_that_is_no_date_is_refused(bench_file, fmradio, day):
    bench = bench_file(f"[instruments.e4418]\ncalibrated = {day}")
    code, _, errors = fmradio("check", "--bench", bench)
    assert code == 2
    assert all(word in errors for word in ("bench.toml", "calibrated", "year-month-day"))
