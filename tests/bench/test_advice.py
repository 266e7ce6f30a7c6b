"""A message's advice must fit the mistake."""

import pytest

from pytest_fmradio import BenchError, InputError, open_bench
from pytest_fmradio.instruments.link import Link
from pytest_fmradio.instruments.port import Framing, VisaPort


def refusal(bench_file, changes):
    with pytest.raises(InputError) as raised:
        open_bench(bench_file(f"[instruments.smb]\n{changes}"))
    return str(raised.value)


def test_a_kind_of_role_is_taken_for_the_first_of_that_kind(bench_file):
    assert refusal(bench_file, 'roles = ["generator"]').endswith("Did you mean 'generator_a'?")


@pytest.mark.parametrize(("slip", "meant"), [("hp8920", "hp-8920"), ("RS-SMB100", "rs-smb100a")])
def test_a_misspelt_driver_gets_its_name_and_no_more(bench_file, slip, meant):
    assert refusal(bench_file, f'driver = "{slip}"').endswith(f"Did you mean {meant!r}?")


def test_a_makers_other_instrument_is_not_taken_for_a_misspelling(bench_file):
    message = refusal(bench_file, 'driver = "siglent-ssg3021x"')
    assert ("Did you mean" in message, 'driver = "declared"' in message) == (False, True)


def test_megahertz_written_as_a_bare_number_are_never_measured_as_hertz():
    with open_bench("sim") as bench:
        job = bench.job("vhf")
        with pytest.raises(BenchError, match=r'write "155\.025 MHz"'):
            job.generators.wanted.on("-100 dBm", frequency=155.025)
        with pytest.raises(BenchError, match='write "300 MHz"'):
            job.spectrum_analyzer.trace(300, 320, 1e3)
        with pytest.raises(BenchError, match="Use another instrument"):
            job.generators.wanted.tune("9 GHz")


@pytest.mark.parametrize(
    ("error", "blames_the_cable"),
    [(ValueError("Please install linux-gpib."), False), (ConnectionRefusedError("refused"), True)],
)
def test_the_cable_is_not_blamed_for_a_missing_library(error, blames_the_cable):
    class Manager:
        def open_resource(self, *arguments, **settings):
            raise error

    link = Link("meter", VisaPort(Manager(), "GPIB0::14::INSTR", Framing()), 1, lambda *_: None)
    with pytest.raises(BenchError, match=str(error)) as raised:
        link.open()
    assert ("cable" in str(raised.value)) == blames_the_cable
