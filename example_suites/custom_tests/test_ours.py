import math

import pytest


@pytest.mark.fm_limit("power_droop")
def test_power_droop(bench, radio, power_meter, limit):
    """How far the power falls as the transmitter warms up."""
    with bench.step("Transmit for three minutes"), radio.keyed():
        cold = power_meter.power()
        limit.record(cold, name="cold_power")
        bench.wait(180, "Transmitting")
        warm = power_meter.power()
    limit.check(10 * math.log10(cold.value / warm.value), "dB")
