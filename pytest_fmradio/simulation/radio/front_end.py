"""The frequency plan: what of all that is at the antenna port reaches the IF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from pytest_fmradio.inputs.radio_file import RadioFile
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.radio.parts import ReceiverParts
from pytest_fmradio.simulation.signals import (
    NOISE_OFFSET_HZ,
    THERMAL_MW_PER_HZ,
    Carrier,
    Emission,
    milliwatts,
)

# No modulation that a generator can make reaches the IF from further off.
_REACH_HZ = 400e3


@dataclass(frozen=True)
class AtIf:
    """Carriers, with frequencies as offsets from the tuned one, and noise: all input-referred."""

    carriers: list[Carrier]
    noise_mw_per_hz: float


def convert(
    carriers: Sequence[Carrier], tuned_hz: float, parts: ReceiverParts, radio: RadioFile
) -> AtIf:
    # A strong signal compresses the first stage, so the noise of later ones counts for more.
    compression = 1 + sum(c.power_mw for c in carriers) / milliwatts(parts.compression)
    noise = THERMAL_MW_PER_HZ * milliwatts(parts.noise_figure) * compression**2
    reaching: list[Carrier] = []
    for carrier in carriers:
        offset_hz = abs(carrier.frequency_hz - tuned_hz)
        if offset_hz > parts.if_bandwidth / 2:
            close_in = milliwatts(parts.oscillator_noise) + carrier.sideband_noise
            far_out = milliwatts(parts.oscillator_floor)
            noise += carrier.power_mw * (close_in * (NOISE_OFFSET_HZ / offset_hz) ** 2 + far_out)
        reaching += _responses(carrier, tuned_hz, parts, radio)
    for near, far in permutations(carriers, 2):
        product = third_order(near, far, milliwatts(parts.ip3))
        reaching.append(_shifted(product, tuned_hz, 1.0))
    audible = [c for c in reaching if abs(c.frequency_hz) < _REACH_HZ and c.power_mw > noise * 1e-2]
    if parts.wideband_agc is not None:
        gain = (1 + sum(c.power_mw for c in carriers) / milliwatts(parts.wideband_agc)) ** -2
        return AtIf([replace(c, power_mw=c.power_mw * gain) for c in audible], noise * gain)
    return AtIf(audible, noise)


def leakage(tuned_hz: float, parts: ReceiverParts, radio: RadioFile) -> Emission | None:
    """The first oscillator, as it leaves by the antenna port."""
    if parts.oscillator_leakage is None:
        return None
    sign = 1 if radio.injection[:1] == ("high",) else -1
    oscillator_hz = abs(tuned_hz + sign * sum(radio.intermediate_frequencies_hz[:1]))
    return Emission(oscillator_hz, milliwatts(parts.oscillator_leakage))


def third_order(near: Carrier, far: Carrier, intercept_mw: float) -> Carrier:
    """The product at 2 f1 - f2."""
    doubled = tuple(Tone(hz, 2 * deviation) for hz, deviation in near.tones)
    return Carrier(
        2 * near.frequency_hz - far.frequency_hz,
        near.power_mw**2 * far.power_mw / intercept_mw**2,
        doubled + far.tones,
    )


def _responses(
    carrier: Carrier, tuned_hz: float, parts: ReceiverParts, radio: RadioFile
) -> Iterator[Carrier]:
    linear = [(tuned_hz, 0.0), *((tuned_hz + spur.offset, spur.down) for spur in parts.spurs)]
    signs = [1 if side == "high" else -1 for side in radio.injection] + [-1, -1]
    ifs = radio.intermediate_frequencies_hz
    if ifs == (0.0,):
        # A switching mixer also converts at its oscillator's harmonics, the odd ones best.
        linear += [(order * tuned_hz, parts.harmonic_rejection) for order in (3, 5)]
    elif ifs:
        oscillator_hz = abs(tuned_hz + signs[0] * ifs[0])
        linear += [(abs(tuned_hz + 2 * signs[0] * ifs[0]), parts.image_rejection)]
        linear += [(ifs[0], parts.if_rejection)]
        linear += [
            (abs(order * oscillator_hz + side * ifs[0]), parts.harmonic_rejection)
            for order in (2, 3)
            for side in (-1, 1)
        ]
        # Half-way to the oscillator, the second harmonics of both differ by the IF.
        yield Carrier(
            2 * (carrier.frequency_hz - (tuned_hz + signs[0] * ifs[0] / 2)),
            carrier.power_mw**2 / milliwatts(parts.ip2),
            tuple(Tone(hz, 2 * deviation) for hz, deviation in carrier.tones),
        )
    if len(ifs) > 1 and ifs[1]:
        # High-side injection turns the first IF's spectrum over.
        second_image_hz = tuned_hz - 2 * signs[0] * signs[1] * ifs[1]
        linear += [(second_image_hz, parts.second_image_rejection)]
    for response_hz, down_db in linear:
        if abs(carrier.frequency_hz - response_hz) < _REACH_HZ:
            yield _shifted(carrier, response_hz, milliwatts(-down_db))


def _shifted(carrier: Carrier, centre_hz: float, gain: float) -> Carrier:
    return Carrier(carrier.frequency_hz - centre_hz, carrier.power_mw * gain, carrier.tones)
