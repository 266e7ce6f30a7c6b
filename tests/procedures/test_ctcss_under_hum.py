import pytest

from pytest_fmradio import open_bench
from pytest_fmradio.simulation.configs import config_file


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


def test_hum_beside_the_tone_gives_no_verdict(unit_file, tmp_path):
    radio = tmp_path / "radio.toml"
    radio.write_text(config_file("radios", "ht-100").read_text("utf-8").replace("88.5", "118.8"))
    unit = unit_file('transmitter.ctcss_deviation = "420 Hz"\ntransmitter.hum = "150 Hz"')
    with open_bench(unit, radio) as bench:
        transmitter = bench.transmitter("vhf")
        assert "hum at 120 Hz" in transmitter.ctcss_deviation().void
        assert "hum at 120 Hz" in transmitter.ctcss().void


def test_the_counter_is_not_believed_under_stronger_hum(unit_file):
    unit = unit_file('transmitter.ctcss_deviation = "300 Hz"\ntransmitter.hum = "420 Hz"')
    with open_bench(unit) as bench:
        error = bench.transmitter("vhf").ctcss()
        assert bench.judge("tx.ctcss", error, "vhf", "tia-603").outcome == "inconclusive"
