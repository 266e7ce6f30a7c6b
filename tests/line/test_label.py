import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imsave
from support.outside import require

ODD = '<b>=1+1^XZ~JR_5E&"\\'
SVG = "{http://www.w3.org/2000/svg}"


def zpl_picture(zpl):
    row_bytes, data = re.search(r"\^GFA,\d+,\d+,(\d+),(\w+)", zpl).groups()
    return np.unpackbits(np.frombuffer(bytes.fromhex(data), np.uint8)).reshape(
        -1, 8 * int(row_bytes)
    )


def svg_picture(svg):
    picture = np.zeros((70, 70))
    for x, y in re.findall(r"M(\d+) (\d+)h1v1h-1z", svg):
        picture[int(y), int(x)] = 1
    return np.kron(picture, np.ones((4, 4)))


@pytest.fixture
def zbar():
    require(not shutil.which("zbarimg") and "needs zbarimg")


@pytest.mark.parametrize("serial", ["HT000001", "<b>=1+1^XZ", ODD, "Größe-线-1", "x" * 150])
def test_zbar_reads_the_serial_from_both_labels(zbar, record, fmradio, tmp_path, serial):
    path = record(serial)
    assert fmradio("label", "records")[0] == 0
    for suffix, picture in ((".zpl", zpl_picture), (".svg", svg_picture)):
        image = tmp_path / "code.png"
        imsave(image, picture(path.with_suffix(suffix).read_text("utf-8")), cmap="gray_r")
        read = subprocess.check_output(["zbarimg", "--raw", "--quiet", "--nodbus", image])
        assert read.decode() == f"{serial}\n"


@pytest.mark.parametrize("serial", ["<b>=1+1^XZ", ODD])
def test_a_serial_stays_text(record, fmradio, serial):
    path = record(serial, station="\x1b^XZ")
    fmradio("label", str(path))
    zpl = path.with_suffix(".zpl").read_text("ascii")
    assert (zpl.count("^XZ"), zpl.count("~")) == (1, 0)
    fields = re.findall(r"\^FD(.*)\^FS", zpl)
    assert serial in [re.sub("_(..)", lambda m: chr(int(m[1], 16)), field) for field in fields]
    texts = ElementTree.parse(path.with_suffix(".svg")).iter(f"{SVG}text")
    assert serial in [text.text for text in texts]


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"verdict": "fail"}, "the verdict is fail"),
        ({"verdict": "incomplete"}, "the verdict is incomplete"),
        ({"simulated": True}, "simulated"),
        ({"golden": True}, "golden"),
        ({"serial": None}, "no serial"),
    ],
)
def test_only_a_real_pass_has_a_label(record, fmradio, changes, why):
    path = record(**changes)
    path.with_suffix(".zpl").write_text("from before the verdict was overruled")
    code, _, errors = fmradio("label", "records")
    assert (code, why in errors) == (1, True)
    assert list(path.parent.iterdir()) == [path]
