"""47 CFR 90.214, and the limits on tones, codes and times."""

import itertools
import math

import pytest
from pydantic import ValidationError
from support.radios import conditions_of, limit_of, radio_at, sides

from pytest_fmradio.errors import InputError
from pytest_fmradio.standards.standard import load_standard

BANDS = {155: (5, 20, 5), 460: (10, 25, 10)}
HALF_WIDTHS_HZ = {25: (25e3, 12.5e3), 12.5: (12.5e3, 6.25e3), 6.25: (6.25e3, 3.125e3)}


@pytest.mark.parametrize(("mhz", "spacing"), list(itertools.product(BANDS, HALF_WIDTHS_HZ)))
def test_every_window_of_90_214(mhz, spacing):
    (t1, t2, t3), (wide, narrow) = BANDS[mhz], HALF_WIDTHS_HZ[spacing]
    for station, watts in itertools.product(("portable", "mobile", "fixed"), (2, 6, 6.1)):
        radio = {"mhz": mhz, "spacing": spacing, "station": station, "watts": watts}
        limit = limit_of("fcc-90", "tx.transient_frequency", **radio)
        edge = wide if watts > 6 else math.inf
        settled = sides("fcc-90", "tx.frequency_error", **radio)[1]
        for start, end, hz in (
            (0, t1, edge),
            (t1, t1 + t2, narrow),
            (t1 + t2, 200 - t3, settled),
            (200 - t3, 200, edge),
        ):
            for ms in (start + 0.01, end - 0.01):
                assert limit.at("Hz", ms) == pytest.approx((-hz, hz))
        times = conditions_of("fcc-90", **radio).transient_times
        assert times == pytest.approx((t1 / 1e3, t2 / 1e3, t3 / 1e3))


@pytest.mark.parametrize("mhz", [39.5, 807])
def test_90_214_holds_in_no_other_band(mhz):
    assert limit_of("fcc-90", "tx.transient_frequency", mhz=mhz) is None


@pytest.mark.parametrize(("tone", "seconds"), [(67, 0.3731), (100, 0.25), (250.3, 0.25)])
def test_a_low_tone_is_given_longer(tone, seconds):
    found = sides("tia-603", "rx.ctcss_response_time", tone=tone)
    assert found == pytest.approx((None, seconds), abs=1e-4)


@pytest.mark.parametrize(
    ("quantity", "radio", "expected"),
    [
        ("tx.time_out", {"time_out": "3 min"}, (162, 198)),
        ("tx.carrier_attack_time", {"key_up_time": "40 ms"}, (None, 0.04)),
        ("rx.attack_time", {"opening_time": "60 ms"}, (None, 0.06)),
        ("rx.closing_time", {"closing_time": "80 ms"}, (None, 0.08)),
        ("rx.dcs_opening", {"dcs_opening": "-118 dBm"}, (None, -118)),
        ("rx.rssi_error", {"rssi_accuracy": "3 dB"}, (-3, 3)),
    ],
)
def test_declared_holds_a_radio_to_its_own_figures(quantity, radio, expected):
    assert sides("declared", quantity, **radio) == pytest.approx(expected)
    assert limit_of("declared", quantity) is None


def test_each_kind_of_signalling_is_declared_by_itself():
    assert limit_of("signalling", "tx.dtmf_twist", signalling=["DTMF"])
    assert limit_of("signalling", "tx.dcs_code", dcs_codes=[23])
    assert limit_of("signalling", "tx.dcs_code", signalling=["dtmf"]) is None
    assert limit_of("signalling", "tx.reverse_burst", tone=67) is None


@pytest.mark.parametrize(
    "keys", [{"signalling": ["mdc"]}, {"dcs_codes": ["089"]}, {"ctcss_tones": ["1 kHz"]}]
)
def test_what_no_radio_has_is_refused(keys):
    with pytest.raises(ValidationError, match=next(iter(keys))):
        radio_at(**keys)


@pytest.mark.parametrize(
    ("quantity", "during"),
    [("tx.dtmf_deviation", ["1 ms", "9 ms"]), ("tx.transient_frequency", ["300 ms", "400 ms"])],
)
def test_a_window_that_would_judge_nothing_is_refused(own, quantity, during):
    form = {"form": "rating", "rating": "spacing", "during": during}
    with pytest.raises(InputError, match="during"):
        load_standard(own({"quantity": quantity, "max": form}))
