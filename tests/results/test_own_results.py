"""The release gate on parameters, sweeps and recorded values."""

import pytest


def test_results_are_paired_by_their_parameters(record, result, fmradio):
    cold, hot = result(4.2, parameters={"c": "-20"}), result(6.8, parameters={"c": "55"})
    assert fmradio("compare", record(results=[cold, hot]), record(results=[hot, cold]))[0] == 0
    other = cold | {"parameters": {"c": "0"}}
    assert fmradio("compare", record(results=[cold]), record(results=[other]))[0] != 0


def test_a_baseline_with_no_parameters_still_pairs(record, result, fmradio):
    assert fmradio("compare", record(), record(results=[result(parameters={"c": "55"})]))[0] == 0


def test_any_point_of_a_sweep_can_regress(record, result, fmradio):
    def sweep(top):
        plot = {"x_label": "", "y_label": "", "x": [6, 8], "y": [4.5, top], "lower": [4, 4]}
        plot |= {"upper": [None, None], "labels": ["6 V", "8 V"]}
        return record(results=[result(4.5, quantity="p", upper=None, where="6 V", plot=plot)])

    assert "+1.00 W" in fmradio("compare", sweep(7), sweep(6))[1]
    assert fmradio("compare", sweep(7), sweep(6))[0] == 1
    assert fmradio("compare", sweep(7), sweep(7))[0] == 0


@pytest.mark.parametrize(("options", "code"), [((), 0), (["--tolerance=drain=0.1A"], 1)])
def test_a_recorded_value_is_gated_only_by_a_stated_tolerance(
    record, result, fmradio, options, code
):
    def drain(amps):
        kept = result(amps, quantity="drain", unit="A", lower=None, upper=None, outcome="recorded")
        return record(results=[result(), kept], tests=[{"id": kept["test"], "status": "pass"}])

    assert fmradio("compare", drain(1.0), drain(1.5), *options)[0] == code
