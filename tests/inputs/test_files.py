"""Bench and radio files, however they were saved."""

import json
import math
from pathlib import Path

import pytest

from pytest_fmradio import InputError, load_record, open_bench
from pytest_fmradio.bench.calibration import load_corrections
from pytest_fmradio.inputs.radio_file import load_radio
from pytest_fmradio.standards.standard import load_standard

SAMPLES = Path(__file__).parents[1] / "samples" / "1"
RADIO = (SAMPLES / "radio.toml").read_text("utf-8")


def test_what_version_1_stored_opens_whole():
    bench = open_bench(SAMPLES / "bench.toml", SAMPLES / "radio.toml")
    assert (bench.name, bench.paths.loss_db("generator_a", 1e8)) == ("line-3", 30.4)
    assert bench.radio.channels[0].frequency_hz == 155.025e6
    limit = load_standard(SAMPLES / "standard.toml").limit(
        "rx.usable_sensitivity", bench.radio, bench.radio.channels[0]
    )
    assert limit.at("dBm") == (None, -116)
    corrections = load_corrections(SAMPLES / "calibration.json", {}, math.inf, simulated=True)
    assert set(corrections.calibration.ratios) >= {"generator_a", "deviation_meter"}


@pytest.mark.parametrize("name", ["record.json", "least-record.json"])
def test_so_do_its_records(name):
    stored = json.loads((SAMPLES / name).read_text("utf-8"))
    assert load_record(SAMPLES / name).model_dump(mode="json", exclude_unset=True) == stored


def test_a_record_of_a_later_version_says_to_upgrade(tmp_path):
    (path := tmp_path / "r.json").write_text('{"schema": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        load_record(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text = RADIO.replace("HT-100", "Rádio Nº 7") + 'ctcss = "88,5 Hz"\n'
    (path := tmp_path / "r.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    radio, _ = load_radio(path)
    assert (radio.model, radio.channels[0].ctcss_hz) == ("Rádio Nº 7", 88.5)


@pytest.mark.parametrize("model", ["Café", "Müller", "50 Ω", "25 °C", "高", "HT-100 低", "中 1"])
def test_a_name_in_gbk_is_refused_however_short(tmp_path, model):
    (path := tmp_path / "r.toml").write_bytes(RADIO.replace("HT-100", model).encode("gbk"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_radio(path)


@pytest.mark.parametrize(
    "model",
    ["Estação", "ESTAÇÃO", "Größe", "«Été»", "¿Él?", "¡Ánimo!", "Ääni", "±½ dB", "þá", "2°×3"],
)
def test_western_names_with_two_such_characters_together_still_open(tmp_path, model):
    (path := tmp_path / "r.toml").write_bytes(RADIO.replace("HT-100", model).encode("cp1252"))
    assert load_radio(path)[0].model == model


def test_another_code_page_may_be_in_a_comment_but_never_garbles_a_name(tmp_path):
    (path := tmp_path / "r.toml").write_bytes(f"# Радио\n{RADIO}".encode("cp1251"))
    assert load_radio(path)[0].model == "HT-100"
    path.write_bytes(RADIO.replace("HT-100", "Радио").encode("cp1251"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load_radio(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rated_power", "rated_powr", "rated_powr: unknown key. Did you mean 'rated_power'"),
        ("spacing", "spaceing", r"channels\[1\].spaceing: unknown key. Did you mean 'spacing'"),
        ('"5 W"', "5 W", "not valid TOML.*go in quotes"),
        ('"5 W"', "“5 W”", "straight quotes"),
        ('"5 W"', '"5 MW"', "rated_power: .*mega"),
        ("155.025 MHz", "155,025 MHz", r"channels\[1\].frequency: .*ambiguous"),
        ("155.025 MHz", "155.025 kHz", "outside 25 MHz to 1 GHz"),
        ('supply = "7.5 V"', "", "supply: missing"),
        ('"5 W"', "5", 'rated_power: 5 has no unit.*"5 W"'),
        ('"5 W"', '["1 W", "5 W"]', "rated_power: must be one figure, not a list"),
        ('"5 W"', "9" * 5000, "not valid TOML"),
        ("portable", "handheld", "station: must be 'portable', 'mobile' or 'fixed'"),
        ("HT-100", "x" * 1_000_000, "larger than the limit of 1 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_radio_file(tmp_path, old, new, message):
    (path := tmp_path / "radio.toml").write_text(RADIO.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"radio.toml: .*{message}"):
        load_radio(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            'instruments.smb.driver = "rs-smb100"',
            "instruments.smb.driver: .*Did you mean 'rs-smb100a'",
        ),
        (
            'instruments.smb.max_imput = "1 W"',
            "instruments.smb.max_imput: .*Did you mean 'max_input'",
        ),
        (
            'instruments.smb.roles = ["counter"]',
            "instruments.smb.roles: rs-smb100a cannot be 'counter'",
        ),
        ('instruments.smb2.roles = ["generator_a"]', "smb is already the generator_a"),
        ('instruments.smb2.address = "GPIB0::7::INSTR"', "another instrument has it too"),
        ('paths.generater_a = "3 dB"', "paths.generater_a: .*Did you mean 'generator_a'"),
        ('paths.generator_a = "cable.xlsx"', "known kind of loss file"),
        ('paths.generator_a = "cable.csv"', "cable.csv: cannot be read"),
        ('instruments.impulses.commands.set_impulses = "L {level.real}"', "commands.set_impulses"),
        ('instruments.impulses.roles = ["impulse_generator", "supply"]', "needs set_voltage"),
        ('setups.receive.switch = "swich"', "Did you mean 'switch'"),
        ('clock = "TCPIP::127.0.0.1::1::SOCKET"', "only a simulated bench"),
        ('extends = "bench.toml"', "extend each other"),
        ('simulation.instruments.switch.commands = "bench.toml"', "not a pyvisa-sim file"),
    ],
)
def test_a_bad_bench_file(bench_file, changes, message):
    with pytest.raises(InputError, match=message):
        open_bench(bench_file(changes))


def test_an_empty_file_is_called_empty(tmp_path):
    (path := tmp_path / "a.toml").write_text("# to do\n")
    for load in (load_radio, open_bench):
        with pytest.raises(InputError, match=r"a\.toml: the file is empty, .* It needs"):
            load(path)
