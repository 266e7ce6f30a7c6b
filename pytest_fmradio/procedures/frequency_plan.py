"""Where a receiver is likely to respond, and the range in which a response counts."""

from pytest_fmradio.inputs.radio_file import Channel, RadioFile

_LOWEST_HZ = 100e3
_HIGHEST_SUBHARMONIC = 10


def search_range_hz(radio: RadioFile, channel: Channel, harmonic: int = 3) -> tuple[float, float]:
    """From the lowest frequency in the radio to the greater of 1 GHz and a harmonic.

    An IF may lie above the channel, so the range starts no higher than half the channel.
    """
    inside_hz = filter(None, (*radio.intermediate_frequencies_hz, *radio.crystals_hz))
    lowest_hz = min(inside_hz, default=_LOWEST_HZ)
    return min(lowest_hz, channel.frequency_hz / 2), max(1e9, harmonic * channel.frequency_hz)


def usual_bandwidth_hz(frequency_hz: float) -> float:
    """The bandwidth in which an emission is read, if the standard states no other."""
    return 100e3 if frequency_hz < 1e9 else 1e6


def receiver_emission_range_hz(radio: RadioFile, channel: Channel) -> tuple[float, float]:
    """The range of 47 CFR 15.33(b), as recalled. An oscillator of unknown side counts as high."""
    first_if_hz = sum(radio.intermediate_frequencies_hz[:1])
    oscillator_hz = channel.frequency_hz + first_if_hz * (radio.injection[:1] != ("low",))
    highest_hz = max((oscillator_hz, first_if_hz, *radio.crystals_hz))
    return 30e6, 1e9 if highest_hz < 108e6 else 2e9 if highest_hz < 500e6 else 5e9


def counts(frequency_hz: float, channel: Channel) -> bool:
    """The channel with its neighbours is left out, and so are its subharmonics: a generator's own
    harmonic would be heard there.
    """
    return all(
        abs(frequency_hz * order - channel.frequency_hz) > channel.spacing_hz
        for order in range(1, _HIGHEST_SUBHARMONIC + 1)
    )


def predicted_responses(radio: RadioFile, channel: Channel) -> dict[float, str]:
    """Each frequency with its name. A side of injection that is not declared is tried both ways."""
    found: dict[float, str] = {}
    f0, ifs = channel.frequency_hz, list(filter(None, radio.intermediate_frequencies_hz))
    if radio.intermediate_frequencies_hz == (0.0,):
        # In direct conversion the oscillator is on the channel, and there is no image.
        found = {order * f0: f"oscillator harmonic {order}" for order in (2, 3, 5, 7)}
    sides = [[1 if side == "high" else -1] for side in radio.injection] + [[-1, 1]] * len(ifs)
    for first in sides[0] if ifs else ():
        oscillator_hz = abs(f0 + first * ifs[0])
        found[abs(f0 + 2 * first * ifs[0])] = "the image"
        found[abs(f0 + first * ifs[0] / 2)] = "the half-IF response"
        for order in (2, 3):
            for side in (-1, 1):
                found[abs(order * oscillator_hz + side * ifs[0])] = f"oscillator harmonic {order}"
        for second in sides[1] if len(ifs) > 1 else ():
            # High-side injection turns the first IF's spectrum over.
            found[f0 - 2 * first * second * ifs[1]] = "the second image"
            found[f0 - first * second * ifs[1] / 2] = "the second half-IF response"
    found |= dict.fromkeys(ifs, "an IF")
    _, high = search_range_hz(radio, channel)
    return {
        hz: name for hz, name in found.items() if _LOWEST_HZ <= hz <= high and counts(hz, channel)
    }
