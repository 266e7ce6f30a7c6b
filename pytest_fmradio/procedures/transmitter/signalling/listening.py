"""Recording what a transmission carries."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from pytest_fmradio.dsp import timing
from pytest_fmradio.dsp.types import Complex, Real
from pytest_fmradio.errors import InconclusiveError
from pytest_fmradio.inputs.figures import show_seconds
from pytest_fmradio.procedures.steps import TransmitterSteps
from pytest_fmradio.results.measurement import Measurement, combined

_BEFORE_UNKEYING_S = 1.0
_AFTER_UNKEYING_S = (0.6, 3.0)
# The envelope of noise alone varies by 52 % of its mean.
_MOST_RIPPLE = 0.25
_GONE_DB = -10.0
_EDGE_S = 0.002
_FIT = 0.02


class Heard(NamedTuple):
    """The deviation, for as long as there was a carrier."""

    hz: Real
    rate_hz: float


def during(tx: TransmitterSteps, seconds: float, act: Callable[[], None] = lambda: None) -> Heard:
    """Record a steady transmission with no speech, and call `act` during it."""
    tx.quiet()
    with tx.keyed():
        with tx.job.iq_capture.recording(seconds) as take:
            act()
        _require_carrier(tx, take.samples)
    return Heard(take.deviation_hz, take.rate_hz)


def to_the_end(tx: TransmitterSteps) -> Heard:
    """Record a transmission's last second, with whatever follows the release of the PTT."""
    tx.quiet()
    for after_s in _AFTER_UNKEYING_S:
        with ExitStack() as keyed:
            keyed.enter_context(tx.keyed())
            with tx.job.iq_capture.recording(_BEFORE_UNKEYING_S + after_s) as take:
                tx.bench.wait(_BEFORE_UNKEYING_S)
                keyed.close()
        _require_carrier(tx, take.samples[: round(_BEFORE_UNKEYING_S / 2 * take.rate_hz)])
        spans = timing.carrier_spans(timing.trace(take.samples, take.rate_hz, dc=0j), _GONE_DB)
        if spans and (off_s := spans[0].off_s):
            return Heard(take.deviation_hz[: round((off_s - _EDGE_S) * take.rate_hz)], take.rate_hz)
    raise InconclusiveError(
        f"On {tx.channel.name} the carrier was not seen to drop within {show_seconds(after_s)} of "
        "the command to unkey. Check how long the radio and its control link take."
    )


def deviation(tx: TransmitterSteps, hz: float) -> Measurement:
    """A deviation that was fitted to a recording."""
    share = combined(tx.job.iq_capture.specs.deviation_uncertainty_percent / 100, _FIT)
    return Measurement(hz, "Hz", share * hz, 0.005 * hz)


def clock_percent(tx: TransmitterSteps) -> float:
    """What the capture's own clock adds to a tone's error."""
    return tx.job.iq_capture.specs.reference_ppm / 1e4


def is_carrier(samples: Complex) -> bool:
    envelope = np.abs(samples)
    return bool(len(envelope) and envelope.std() < _MOST_RIPPLE * envelope.mean())


def no_carrier(tx: TransmitterSteps) -> InconclusiveError:
    return InconclusiveError(
        f"On {tx.channel.name} the iq_capture shows no steady carrier. Check its cable and its "
        "gain, and that the radio transmits."
    )


def _require_carrier(tx: TransmitterSteps, samples: Complex) -> None:
    if not is_carrier(samples):
        raise no_carrier(tx)
