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
