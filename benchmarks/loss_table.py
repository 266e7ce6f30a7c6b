"""Loading a loss table of 5 MB, in the layouts that take the longest."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from pytest_fmradio.bench.file.loss import read_loss

_BYTES = 5_000_000
# The file's name, its heading and a row. Each row is 30.25 dB.
_LAYOUTS = {
    "short rows": ("a.csv", "Frequency (kHz),Loss (dB)", "{},30.25"),
    "decimal commas": ("a.csv", "Frequenz (kHz);Dämpfung (dB)", "{},0;30,25"),
    "quoted, with units": ("a.csv", "Frequency,Loss", '"{} kHz","30.25 dB"'),
    "an analyser's export": ("a.csv", "freq[Hz];db:S21;ang:S21;", "{}E+03;-3.025E+01;-1.2E+01;"),
    "Touchstone": ("a.s2p", "# kHz S DB R 50", "{} -40 0 -30.25 0 -30.25 0 -40 0"),
}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for layout, (name, heading, row) in _LAYOUTS.items():
            count = _BYTES // len(row.format(100_000) + "\n")
            rows = (row.format(100_000 + number) for number in range(count))
            Path(folder, name).write_text("\n".join([heading, *rows]), "utf-8")
            began = time.process_time()
            loss = read_loss(name, Path(folder, "bench.toml"))
            seconds = time.process_time() - began
            assert (len(loss.loss_db), loss.at(150e6)) == (count, 30.25)
            yield Figure(f"5 MB, {layout} ({count} rows)", seconds, "s", at_most=2)
