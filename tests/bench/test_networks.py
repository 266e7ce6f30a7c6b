"""Every network, checked by nodal analysis."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio import InputError, open_bench
from pytest_fmradio.bench.file.networks import design, loss_for_ratio
from pytest_fmradio.cli import main
from pytest_fmradio.simulation.configs import config_file


def branches(network):
    """Resistors between nodes: 0 is ground, 1 the input. Also returns the output's node."""
    if network.kind == "star":
        arm, others = network.resistors[0].ohms, len(network.resistors) - 2
        return [(1, 2, arm), (2, 3, arm), *[(2, 0, arm + network.source_ohms)] * others], 3
    found, node = [], 1
    for resistor in network.resistors:
        found.append((node, 0 if resistor.place == "shunt" else node + 1, resistor.ohms))
        node += resistor.place != "shunt"
    return found, node


def voltages(resistors, into):
    """At each node, for one ampere into one of them."""
    size = max(max(a, b) for a, b, _ in resistors) + 1
    conductance = np.zeros((size, size))
    for a, b, ohms in resistors:
        conductance[[a, b], [a, b]] += 1 / ohms
        conductance[[a, b], [b, a]] -= 1 / ohms
    return [0, *np.linalg.solve(conductance[1:, 1:], np.eye(size - 1)[into - 1])]


def check(network):
    resistors, output = branches(network)
    driven = [*resistors, (1, 0, network.source_ohms)]
    # One ampere in parallel with Ri is a generator of Ri volts, open-circuit.
    assert voltages(driven, 1)[output] / network.source_ohms == pytest.approx(network.voltage_ratio)
    assert voltages(driven, output)[output] == pytest.approx(network.antenna_ohms)
    if network.kind != "series":
        loaded = [*resistors, (output, 0, network.antenna_ohms)]
        assert voltages(loaded, 1)[1] == pytest.approx(network.source_ohms)
    delivered = voltages([*driven, (output, 0, network.antenna_ohms)], 1)[output] ** 2
    available = network.source_ohms / 4
    assert 10 * math.log10(available * network.antenna_ohms / delivered) == pytest.approx(
        network.loss_db
    )


ANTENNAS = st.floats(5, 600).filter(lambda ohms: abs(ohms - 50) > 0.5)


@given(ANTENNAS)
def test_l_and_series(ohms):
    check(design("L", ohms))
    if ohms > 50:
        check(design("series", ohms))


@given(st.sampled_from(["T", "pi"]), ANTENNAS | st.just(50), st.floats(17, 60))
def test_t_and_pi(kind, ohms, loss_db):
    check(design(kind, ohms, loss_db=loss_db))


@pytest.mark.parametrize("generators", [2, 3, 4])
def test_star(generators):
    check(network := design("star", 50, generators=generators))
    assert network.voltage_ratio == 1 / generators


def test_the_worked_example():
    def ohms(kind):
        return {
            r.name: round(r.ohms, 2)
            for r in design(kind, 75, loss_db=loss_for_ratio(4, 75)).resistors
        }

    assert ohms("T") == {"R1": 28.26, "R2": 55.43, "R3": 26.09}
    assert ohms("pi") == {"R4": 67.65, "R5": 143.75, "R6": 132.69}


def test_pad_prints_the_resistors_or_the_least_loss(capsys):
    assert main(["pad", "pi", "--loss", "10 dB"]) == 0
    assert [capsys.readouterr().out.count(text) for text in ["96.25"]] == [2]
    assert main(["pad", "T", "--antenna", "75", "--loss", "3"]) == 2
    assert "the least loss is 5.72 dB" in capsys.readouterr().err


ALL = '["generator_a", "generator_b", "generator_c"]'


@pytest.fixture
def radio_of_75_ohm(tmp_path):
    path = tmp_path / "radio.toml"
    path.write_text(
        'antenna_impedance = "75 ohm"\n' + config_file("radios", "ht-100").read_text("utf-8")
    )
    return path


def test_a_test_gets_its_emf_at_a_75_ohm_port(bench_file, radio_of_75_ohm, unit_file):
    networks = f"""networks = [
        {{kind = "star", roles = {ALL}}},
        {{kind = "T", ratio = 4, roles = {ALL}}},
        {{kind = "series", roles = ["impulse_generator"]}},
    ]"""
    unit = unit_file(f"radio = '{radio_of_75_ohm}'")
    with open_bench(f"{unit}@{bench_file(networks, ['paths.generator_a'])}") as bench:
        bench.job("vhf").generators.wanted.on("1 uV emf")
        # The star divides the open-circuit voltage by 3 and the T by 4: 12 µV EMF in 50 ohm.
        assert bench.simulation.panels["smb"]["level"] == pytest.approx(
            -113.01 + 20 * math.log10(12), abs=0.01
        )


def test_an_unmatched_port_is_refused(radio_of_75_ohm):
    with pytest.raises(InputError, match="antenna port is 75 ohm"):
        open_bench("sim", radio_of_75_ohm)


def test_directional_couplers(bench_file):
    networks = """networks = [
        {kind = "coupler", roles = ["generator_a"], coupled = "generator_b", coupling = "10 dB"},
        {kind = "coupler", roles = ["generator_a", "generator_b"], coupled = "generator_c", coupling = "20 dB", loss = "0.3 dB"},
    ]"""  # noqa: E501
    paths = open_bench(bench_file(networks, ["paths"])).paths
    losses = [paths.loss_db(f"generator_{letter}", 1e8) for letter in "abc"]
    # A lossless 10 dB coupler passes 90 %.
    assert losses == pytest.approx([0.458 + 0.3, 10.3, 20], abs=0.001)
