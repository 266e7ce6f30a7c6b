import pytest

from pytest_fmradio import open_bench


@pytest.fixture(params=["rack", "desk", "hp-8920"])
def measure(request, unit_file):
    def measure(tone_hz, hum_hz):
        unit = unit_file(
            f'transmitter.ctcss_deviation = "{tone_hz} Hz"\ntransmitter.hum = "{hum_hz} Hz"'
        )
        with open_bench(f"{unit}@{request.param}") as bench:
            deviation = bench.transmitter("vhf").ctcss_deviation()
            return deviation, bench.judge("tx.ctcss_deviation", deviation, "vhf", "tia-603").outcome

    return measure


@pytest.mark.parametrize(
    ("tone_hz", "hum_hz", "outcome"),
    [(440, 90, "fail"), (300, 420, "fail"), (900, 160, "pass"), (1080, 160, "fail")],
)
def test_hum_is_no_part_of_the_tone(measure, tone_hz, hum_hz, outcome):
    deviation, judged = measure(tone_hz, hum_hz)
    assert deviation.value == pytest.approx(tone_hz, rel=0.04)
    assert judged == outcome
