import pytest

from pytest_fmradio import InputError, open_bench

VERSION_2 = "[Version] 2.0\n# MHz S DB R 50\n[Number of Ports] 2\n"
FULL = "[Network Data]\n100 -30 0 -7 0 -1 0 -30 0\n200 -30 0 -8 0 -1 0 -30 0\n[End]"
HALF = "[Network Data]\n100 -30 0\n-7 0 -31 0\n200 -30 0 -8 0 -31 0\n[End]"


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


@pytest.mark.parametrize(
    "text",
    [
        "[Reference]\n50.0 50.0\n" + FULL,
        "[Reference] 50\n50\n[Two-Port Data Order] 21_12\n" + FULL,
        "[Begin Information]\nmade by hand\n[End Information]\n" + FULL,
        "[Two-Port Data Order] 12_21\n[Matrix Format] Lower\n" + HALF,
        "[Matrix Format] Upper\n" + HALF,
    ],
)
def test_version_2(loss, text):
    assert loss(VERSION_2 + text, "pad.ts").at(150e6) == 7.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_2 + "[Reference]\n50 75\n" + FULL, "not 50 ohm"),
        (VERSION_2.replace("s] 2", "s] 4") + FULL, "number of ports is 4"),
        (VERSION_2 + "[Mixed-Mode Order] D1,2 C1,2\n" + FULL, "mixed-mode"),
        ("# GHz S DB\n" + "".join(f"0.0{n} -20 5\n" for n in range(1, 7)), "line 3: .*two-port"),
        ("# MHz GHz S DB\n" + FULL, "exclude each other"),
        ("# MHz S DB\n" + FULL.replace("200", "nan"), "frequency nan"),
    ],
)
def test_what_is_not_a_plain_two_port(loss, text, message):
    with pytest.raises(InputError, match=message):
        loss(text, "pad.ts")


def test_a_one_port_file_is_named_as_such(loss):
    with pytest.raises(InputError, match="not a two-port file"):
        loss("# MHz S DB\n1 -20 0", "pad.s1p")


def test_a_ts_file_lies_beside_the_bench_file_that_names_it(bench_file, tmp_path):
    base = bench_file('paths.generator_a = "pad.ts"')
    (base.parent / "pad.ts").write_text(VERSION_2 + FULL)
    (child := tmp_path / "other" / "bench.toml").parent.mkdir()
    child.write_text(f"extends = '{base}'")
    assert base.parent / "pad.ts" in [source.path for source in open_bench(child).paths.sources]
