"""Loss tables, as people type them and as network analysers export them."""

import pytest

from pytest_fmradio import BenchError, InputError, open_bench
from pytest_fmradio.bench.file.loss import read_loss


def table(heading, *figures):
    rows = (f"{100 * number},{figure}" for number, figure in enumerate(figures, 1))
    return "\n".join([f"Frequency (MHz),{heading}", *rows])


def fieldfox(names, unit, *rows):
    head = f"! CORRECTION ON\n! DATA Freq,{names}\n! FREQ UNIT Hz\n! DATA UNIT {unit}\nBEGIN\n"
    return head + "".join(f"{n}00000000,{row}\n" for n, row in enumerate(rows, 1)) + "END\n"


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
        ("MHz,Cable dB,Pad dB\n100,30,1\n200,31,1", "which columns to use"),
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
    "heading",
    [
        "Loss", "Insertion Loss [dB]", "IL (dB)", "CableLoss_dB", "Attenuation/dB", "Dämpfung (dB)",
        "Perda de inserção (dB)", "Atenuación", "损耗(dB)", "RG-213 (dB)", "Pad 3 dB",
        "Loss at 25 °C (dB)", "S21 Log Mag(dB)", "S12 (dB)", '"dB(S(2,1))"', "|S21| dB",
        "Gain (dB)", "Transmission (dB)",
    ],
)  # fmt: skip
def test_a_heading_that_says_loss_is_believed(loss, heading):
    found = loss(table(heading, -12.2, -12.6))
    assert (found.at(125e6), found.cautions) == (pytest.approx(12.3), ())


@pytest.mark.parametrize(
    "heading",
    [
        "S21 Phase(°)", "S21 (deg)", "S21_Phase", "S21 Fase", "S21 Delay(s)", "S21 Real(U)",
        "S21 Unwrapped", "S44 Log Mag(dB)", "S11", "Level (dBuV)", "Level (dB)", "Power (dB)",
        "Rückflussdämpfung (dB)", "Perda de retorno (dB)", "ReturnLoss_dB", "RL (dB)", "Loss (%)",
        "Loss (W)", "Loss (linear)", "Loss dB/m", "Loss per 100 ft", "Mismatch loss (dB)",
        "Isolation (dB)", "NF (dB)", "ENR (dB)", "SINAD (dB)", "Temperature", "Value", "Trace 1",
    ],
)  # fmt: skip
def test_any_other_heading_is_refused_alone_and_passed_over_beside_a_loss(loss, heading):
    with pytest.raises(InputError, match=r"path\.csv: line 1: .* is not the path's loss in dB"):
        loss(table(heading, -41, -47))
    assert loss(table(f"{heading},Loss (dB)", "-41,7", "-47,8")).at(150e6) == 7.5


@pytest.mark.parametrize(
    "text",
    [
        "100 MHz,-12.2\n200 MHz,-12.6",
        *(table(x, -12.2, -12.6) for x in ("dB", "Magnitude (dB)", "S21", "Cable 7", "Odd loss")),
    ],
)
def test_a_table_that_only_hints_at_a_loss_opens_with_a_caution(loss, text):
    found = loss(text)
    assert found.at(125e6) == pytest.approx(12.3)
    assert "does not say for certain" in found.cautions[0]


@pytest.mark.parametrize(
    "text",
    [
        fieldfox("S21", "dB", -20, -40),
        fieldfox("S11,S21", "dB", "-33,-20", "-31,-40"),
        fieldfox("S11", "dB", -33, -31) + fieldfox("S21", "dB", -20, -40),
        fieldfox("S21", "dB", -20, -40) + fieldfox("S21", "Degrees", -11, -22),
        "# Version 1.00\n#\nfreq[Hz];db:Trc1_S21;ang:Trc1_S21;\n1E+08;-20;-9;\n2E+08;-40;-18;",
        "freq[Hz];mag:Trc1_S21;ang:Trc1_S21;\n1E+08;0,1;-9;\n2E+08;0,01;-18;",
        "freq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n"
        "1e8;0.5;0;0.06;-0.08;\n2e8;0.5;0;-0.008;0.006;",
        "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S12(DB),S12(DEG),S21(DB),S21(DEG)\n"
        "100000000,-21,5,-20,5\n200000000,-41,9,-40,9\nEND\n\n"
        "BEGIN CH2_DATA\nFreq(Hz),S21 Phase(°)\n300000000,-50\n400000000,-60\nEND",
        "BEGIN CH1_DATA\nFreq(Hz),S21 Lin Mag(U)\n100000000,0.1\n200000000,0.01\nEND",
        "Frequency,S21_Magnitude,S21_Phase,\n100000000,-20,-9,\n200000000,-40,-18,",
        "Frequency,S21_Real,S21_Imaginary\n100000000,0,0.1\n200000000,-0.01,0",
        '"# Channel 1"\n"# Trace 1"\nFrequency, S21 (dB), Formatted Data\n'
        "+1.0E+008, -2.0E+001, +0.0E+000\n+2.0E+008, -4.0E+001, +0.0E+000",
        "Frequency,Return loss,Loss\nMHz,dB,dB\n100,33,20\n200,31,40",
        "Frequency;Loss\n100.000.000;20\n200.000.000;40",
        "Channel,Loss (dB)\n100 MHz,20\n200 MHz,40",
        "Frequency (MHz)  Loss (dB)\n100  20\n200  40",
        "MHz,Loss\n100,20\nHigher frequencies,by Ana\nMHz,Loss\n200,40",
    ],
)
def test_the_layouts_of_analysers(loss, text):
    found = loss(text)
    assert (found.range_hz, found.cautions) == ((100e6, 200e6), ())
    assert found.at(125e6) == pytest.approx(25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (fieldfox("S21", "Degrees", -11, -22), r"'S21 \(Degrees\)' is not the path's loss"),
        (fieldfox("Return Loss", "dB", 31, 32), "is not the path's loss"),
        ("Frequency,Return loss\nMHz,dB\n100,33\n200,31", "is not the path's loss"),
        ("Frequency, Formatted Data, Formatted Data\n1e8,-9,0\n2e8,-18,0", "for any trace"),
        ("Channel,S11 (dB)\n100 MHz,-33\n200 MHz,-31", "is not the path's loss"),
        (table("Gain (dB)", 14, 13), "14.00 dB of gain"),
        (table("S21 (dB)", 14, 13), "14.00 dB of gain"),
        (table("S21_Magnitude", 0.05, 0.04), "its figures are not negative"),
        (table("S21", -25, -50, -75), "as a phase does"),
        ("Frequency,Loss (dB)\n100,3\n200,4", "line 2: the frequency 100 has no unit"),
        (table("Cable (dB)", 1, 2) + "\nMHz,Pad (dB)\n300,9\n400,9", "more than one table"),
        (table("Loss (dB)", 19.8, 2.01, 20.3, 20.4), "2.01 dB at 200 MHz.*decimal point"),
        (table("Loss (dB)", -1.1, -1.2, -13, -1.4), "13 dB at 300 MHz.*decimal point"),
    ],
)
def test_figures_that_are_no_loss(loss, text, message):
    with pytest.raises(InputError, match=message):
        loss(text)


@pytest.mark.parametrize("figures", [(20.1, 29.2, 20.3), (2.01, 20.2, 20.3), (20.1, 20.2, 2.03)])
def test_a_lone_point_gets_a_caution(loss, figures):
    (caution,) = loss(table("Loss (dB)", *figures)).cautions
    assert "not a mistake" in caution


def test_filters_are_no_slips(loss):
    assert loss("MHz,Loss\n150,3\n155,30\n160,3").at(155e6) == 30
    for figures in ((60, 35, 12, 1.2, 1, 1), (0.4, 1.4, 2.9, 6.5)):
        assert loss(table("Loss", *figures)).cautions == ()


def test_the_bench_gathers_the_cautions_of_its_paths(bench_file, tmp_path):
    (tmp_path / "lead.csv").write_text("MHz,dB\n1,3\n2000,4")
    bench = open_bench(bench_file(f"paths.generator_a = '{tmp_path / 'lead.csv'}'"))
    assert bench.paths.cautions[0].startswith("lead.csv: The heading 'dB'")
