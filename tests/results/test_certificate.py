import re

import pytest


@pytest.fixture
def page(fmradio):
    def page(path, *options):
        assert fmradio("certificate", path, *options)[0] == 0
        return path.with_suffix(".html").read_text("utf-8")

    return page


def test_a_real_pass_is_a_certificate_that_loads_nothing(record, page):
    html = page(record("Nº 7"))
    assert all(text in html for text in ("Test certificate", "<strong>PASS", "Nº 7", "5.00 W"))
    assert not re.search(r"<script|<link|href=|https?:|url\(", html)


@pytest.mark.parametrize("verdict", ["fail", "error", "aborted", "incomplete"])
def test_any_other_verdict_never_shows_the_word_pass(record, result, page, verdict):
    html = page(record(verdict=verdict, results=[result()], reason="the fuse blew"))
    assert all(text in html for text in ("not a certificate", verdict.upper(), "the fuse blew"))
    assert "PASS" not in html


def test_an_alignment_is_named_in_words(record, result, page):
    assert "Carrier power after alignment" in page(record(results=[result(quantity="align.power")]))


def test_a_pass_that_its_own_results_contradict_is_not_shown(record, result, page):
    html = page(record(verdict="pass", results=[result(3.0)]))
    assert "contradicts" in html
    assert "PASS" not in html


@pytest.mark.parametrize(("key", "mark"), [("simulated", "SIMULATED"), ("golden", "Golden unit")])
def test_simulated_and_golden_runs_certify_nothing(record, page, key, mark):
    html = page(record(**{key: True}))
    assert mark in html
    assert "not a certificate" in html


def test_whatever_qualifies_a_pass_is_shown(record, result, page):
    results = [
        result(marginal=True, confidence="unverified"),
        result(bound="at least", limited_by="the meter's range", confidence="reconstructed"),
    ]
    left_out = [{"id": "t.py::test_soak[vhf]", "reason": "the quick plan skips soaks"}]
    html = page(record(results=results, notes=["Not a type approval."], left_out=left_out))
    for text in (
        "marginal", "unverified limit", "reconstructed limit", "at least 5.00 W", "s range",
        "Not a type approval.", "test_soak[vhf]", "the quick plan skips soaks",
    ):  # fmt: skip
        assert text in html


def test_text_stays_text(record, result, page):
    plot = {"x_label": "<b>", "y_label": "<b>", "x": [1, 2], "y": [5, 6]}
    odd = result(quantity='"><b>', channel="<b>", clause="<b>", notes=["<b>"], plot=plot)
    html = page(record("<b>", results=[odd], operator="<b>", notes=["<b>"]), "--plots")
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
    assert "data:image/png" in html


def test_it_is_written_for_a_customer(record, result, page):
    error = result(
        12.34, quantity="tx.frequency_error", unit="Hz", lower=-387.5625, upper=387.5625,
        in_ppm=True, uncertainty=96.1, outcome="pass", conditions={"half_power_rule": "true"},
    )  # fmt: skip
    notes = [
        "There is no deviation calibration. `fmradio calibrate` makes one.",
        "The deviation calibration is out of date. Run `fmradio calibrate`.",
        "PTT cannot be read. The radio may have stayed keyed.",
    ]
    html = page(record(results=[error, result(uncertainty=0.0176)], notes=notes))
    assert html.index("Carrier power") < html.index("Frequency error")
    for text in ("±2.5 ppm", ">12 Hz", "±96 Hz", "±0.018 W", "out of date.", notes[2]):
        assert text in html
    assert not re.search("fmradio calibrate|no deviation|half.power", html)


def test_rounding_never_puts_a_value_on_the_other_side_of_its_limit(record, result, page):
    close = result(3.96, margin=-0.04, uncertainty=1.5)
    assert "3.96 W" in page(record(verdict="fail", results=[close]))


def test_company_and_logo(record, page, tmp_path, fmradio):
    (tmp_path / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    html = page(path := record(), "--company=A & <B>", "--logo=logo.svg")
    assert "A &amp; &lt;B&gt;" in html
    assert 'src="data:image/svg+xml;base64,' in html
    for wrong, why in ((path, "not a PNG, JPEG or SVG"), ("absent.png", "cannot be read")):
        code, _, errors = fmradio("certificate", path, "--logo", wrong)
        assert (code, why in errors) == (2, True)


def test_a_retest_is_shown_here_and_in_the_exports(record, page, fmradio):
    path = record(attempt=731, repair="C12 replaced", override="a supervisor")
    exports = (fmradio("export", path, "--format", form)[1] for form in ("csv", "openhtf"))
    for view in (page(path), *exports):
        assert all(text in view for text in ("731", "C12 replaced", "a supervisor"))
