"""Bench, radio and loss files, however they were saved."""

import contextlib
import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_fmradio import BenchError, InputError, load_record, open_bench
from pytest_fmradio.bench.calibration import load_corrections
from pytest_fmradio.bench.loss import read_loss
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
        ('paths.generator_a = "cable.xlsx"', "no kind of loss file"),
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


@pytest.fixture(scope="module")
def loss(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loss")

    def read(text, name="path.csv"):
        (folder / name).write_text(text, "utf-8")
        return read_loss(name, folder / "bench.toml")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (MHz),Loss (dB)\n100,30.2\n200,30.6\n",
        "Cable 7, measured in 2026\n\nf/MHz;S21 [dB]\n;\n100,0;-30,2\n\n200,0;-30,600\nend;\n",
        "loss_db\tfrequency_hz\n30.6\t2e8\n30.2\t1E+08\n",
        "100 MHz,30.2 dB\n0.2 GHz,30.6 dB",
        'n,Freq kHz,Loss dB,note\n1,"100,000.0","30,2",ok\n2,200000,30.6,\n',
        "# MHz dB\nMHz   dB\n100   30.2\n200   30.6",
    ],
)
def test_a_loss_table_is_interpolated_in_decibels(loss, text):
    assert loss(text).at(125e6) == pytest.approx(30.3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100,30.2\n200,30.6", "line 1: the frequency 100 has no unit"),
        ("MHz,dB\n100,30,2\n200,30,6", "line 2: has more cells"),
        ("MHz;dB\n100;30\n1,250;31", "line 3: .*ambiguous"),
        ("MHz,dB\n100,30\n150,\n200,31", "line 3: has an empty cell"),
        ("MHz,dB\n100,30\n150,3O\n200,31", "line 3: .*not a number"),
        ("MHz,dB\n#REF!,30\n150,30\n200,31", "line 2: .*#REF!"),
        ("MHz,dB\n100,30\n200,-31", "mixes positive and negative"),
        ("MHz,dB\n100,30\n100,31\n200,31", "two losses at 100 MHz"),
        ("MHz,Cable dB,Pad dB\n100,30,1\n200,31,1", "columns in doubt"),
        ("", "has no row"),
    ],
)
def test_a_bad_loss_table(loss, text, message):
    with pytest.raises(InputError, match=message):
        loss(text)


def test_a_loss_is_never_extrapolated(loss):
    with pytest.raises(BenchError, match="covers 100 MHz to 200 MHz, but the loss at 201 MHz"):
        loss("MHz,dB\n100,30\n200,31").at(201e6)


def test_a_plain_loss_may_have_either_sign(tmp_path):
    assert [read_loss(text, tmp_path).at(1e8) for text in ("30.4 dB", "-30,4dB")] == [30.4, 30.4]


@pytest.mark.parametrize(
    "text",
    [
        "! pad\n# MHz S DB R 50\n100 0 0 -6.0206 9 -40 0 -30 0\n200 0 0 -20 9 -40 0 -30 0 ! end",
        "# Hz S RI R 50.0\n1e8 0 0 0.3 -0.4 0 0 0 0\n2e8 0 0 0 0.1\n 0 0 0 0",
        "#\n0.1 0 0 0.5 45 1 0 0 0\n0.2 0 0 0.1 45 1 0 0 0\n0.1 2 0.5 20 0.3",
        "[Version] 2.0\n# khz ma\n[Two-Port Data Order] 12_21\n[Network Data]\n"
        "1e5 0 0 1 0 0,5 0 0 0\n2e5 0 0 1 0 0,1 0 0 0\n[End]",
    ],
)
def test_touchstone_in_each_form(loss, text):
    assert loss(text, "pad.S2P").at(150e6) == pytest.approx((6.0206 + 20) / 2, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# MHz Z MA\n1 0 0 1 0 1 0 0 0", "option Z"),
        ("# MHz S MA R 75\n1 0 0 1 0 1 0 0 0", "option 75"),
        ("# MHz S MA\n1 0 0 1 0 1 0 0 0\n2 0 0 1", "middle of a frequency"),
        ("# MHz S DB\n1 0 0 12 0 1 0 0 0\n2 0 0 12 0 1 0 0 0", "12.00 dB of gain"),
        ("# MHz S RI\n1 0 0 0 0 0 0 0 0", "S21 is zero"),
    ],
)
def test_a_bad_touchstone_file(loss, text, message):
    with pytest.raises(InputError, match=message):
        loss(text, "pad.s2p")


@given(
    st.text('0123456789.,;-e \t\n"#![]MHzdBSR', max_size=120), st.sampled_from(["a.csv", "a.s2p"])
)
def test_no_text_gives_a_traceback_or_a_loss_that_is_not_a_number(loss, text, name):
    with contextlib.suppress(InputError):
        assert all(map(math.isfinite, loss(f"# MHz\nMHz,dB\n{text}", name).loss_db))
