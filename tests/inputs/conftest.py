import pytest

from pytest_fmradio.bench.file.loss import read_loss


@pytest.fixture(scope="module")
def loss(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loss")

    def read(text, name="path.csv"):
        (folder / name).write_text(text, "utf-8")
        return read_loss(name, folder / "bench.toml")

    return read
