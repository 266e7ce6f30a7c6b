import pytest
import tomli_w


@pytest.fixture
def own(tmp_path):
    """Write a standard of the user's own, and return its path as an option would give it."""

    def write(*limits, name="mine", **keys):
        path = tmp_path / f"{name}.toml"
        path.write_text(tomli_w.dumps({**keys, "limits": list(limits)}), "utf-8")
        return str(path)

    return write
