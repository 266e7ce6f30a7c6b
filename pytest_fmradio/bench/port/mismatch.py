"""What the path between an instrument and the antenna port adds to a level's uncertainty."""

from typing import Literal

from pytest_fmradio.bench.bench import BaseBench
from pytest_fmradio.results.budget import combined, mismatch, normal

Port = Literal["transmitter", "receiver", "out of band"]

# TR 100 028's reflections of 0.5, 0.2 and 0.7. The first two are from memory, and unverified.
_USUAL_VSWR: dict[Port, float] = {"transmitter": 3.0, "receiver": 1.5, "out of band": 1.7 / 0.3}


def path_db(bench: BaseBench, role: str, frequency_hz: float, *ports: Port) -> float:
    """The error of the path's loss, and the mismatch at each of the levels that are read."""
    cure = "Measure the path's loss better, and declare path_uncertainty"
    return combined(
        normal(f"{role} path loss", bench.layout.tables.path_uncertainty, cure),
        *(_mismatch_db(bench, role, frequency_hz, port) for port in ports),
    )


def _mismatch_db(bench: BaseBench, role: str, frequency_hz: float, port: Port) -> float:
    """A term for each pair of the radio, the path and the instrument."""
    key = "antenna_vswr_out_of_band" if port == "out of band" else "antenna_vswr"
    radio = getattr(bench.radio, key) or _USUAL_VSWR[port]
    path, instrument = bench.layout.tables.path_vswr, bench.specs(role).vswr
    name = "radio out of band" if port == "out of band" else "radio"
    # Out of band any frequency may be the worst, so a pad counts for the least that it loses.
    if port == "out of band":
        loss_db = bench.paths.least_loss_db(role)
    else:
        low, high = bench.paths.range_hz(role)
        loss_db = bench.paths.loss_db(role, min(max(frequency_hz, low), high))
    cure = f"Fit a pad before the {role}, or declare its vswr"
    through = mismatch(f"mismatch, {name} to {role}", (radio, instrument), loss_db, cure)
    if not bench.paths.least_loss_db(role) and not loss_db:
        return through
    at_radio = f"Fit a better pad at the radio and declare path_vswr, or declare the radio's {key}"
    at_instrument = f"Fit a better pad and declare path_vswr, or declare the {role}'s vswr"
    return combined(
        through,
        mismatch(f"mismatch, {name} to {role}'s path", (radio, path), 0, at_radio),
        mismatch(f"mismatch, {role} to its path", (path, instrument), 0, at_instrument),
    )
