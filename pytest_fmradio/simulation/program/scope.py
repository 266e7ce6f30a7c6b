"""What a run on a program can say of it, and what it cannot."""

from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.inputs.radio_file import Channel
from pytest_fmradio.simulation.program.tables import ReceiverProgram, TransmitterProgram
from pytest_fmradio.simulation.unit import UnitFile
from pytest_fmradio.standards.conditions import Conditions
from pytest_fmradio.standards.quantities import QUANTITIES

_HIGHEST_TONE_HZ = 25e3


def why_pointless(
    unit: UnitFile, quantity: str, channel: Channel, conditions: Conditions
) -> str | None:
    halves = {"rx": unit.receiver.program, "tx": unit.transmitter.program}
    half = quantity.partition(".")[0]
    if half not in halves or not any(halves.values()):
        return None
    if (table := halves[half]) is None:
        return (
            f"it would measure only the simulated {'receiver' if half == 'rx' else 'transmitter'}"
        )
    shipped = QUANTITIES.get(quantity)
    stage, control = (shipped.stage, shipped.control) if shipped else (None, None)
    if stage not in (None, "IF"):
        return f"it would measure only the simulated {stage}"
    if stage and not table.iq_rate:
        return "it would measure only the simulated IF filter and discriminator"
    if quantity.startswith("rx.impulse_rejection"):
        return "impulses do not fit the program's stream"
    if control and control not in table.controls:
        return f"the program has no {control} among its controls"
    if quantity == "tx.audio_low_pass" and table.input_rate <= 2 * _HIGHEST_TONE_HZ:
        return f"tones up to {show_hz(_HIGHEST_TONE_HZ)} do not fit the program's input"
    needed_hz = 2 * (_reach_hz(quantity, channel, conditions) + abs(table.offset))
    if table.iq_rate and table.iq_rate <= needed_hz:
        return f"its signals do not fit the program's stream: they need over {show_hz(needed_hz)}"
    return None


def _reach_hz(quantity: str, channel: Channel, conditions: Conditions) -> float:
    """How far from the channel the test puts a signal, or looks for one."""
    spacing_hz, deviation_hz = channel.spacing_hz, channel.max_deviation_hz
    return {
        "rx.selectivity": spacing_hz + deviation_hz + max(conditions.adjacent_tones, default=1e3),
        "rx.modulation_acceptance": 3 * deviation_hz,
        "rx.displacement_bandwidth": 3 * deviation_hz,
        "rx.co_channel_rejection": max(map(abs, conditions.co_channel_offsets)) + deviation_hz,
        "tx.occupied_bandwidth": spacing_hz / 2,
        "tx.adjacent_channel_power": 1.5 * spacing_hz,
        "tx.emission_bandwidth": spacing_hz / 2,
        "tx.alternate_channel_power": 2.5 * spacing_hz,
        "tx.emission_mask": 1.5 * spacing_hz,
    }.get(quantity, 0.0)


def cautions(unit: UnitFile) -> list[str]:
    """Which parts are a program, and which are simulated."""
    rx, tx = unit.receiver.program, unit.transmitter.program
    if not (rx or tx):
        return []
    return [
        _receiver(rx, unit.receiver.noise_figure) if rx else "The whole receiver is simulated.",
        _transmitter(tx) if tx else "The whole transmitter is simulated.",
    ]


def _receiver(table: ReceiverProgram, noise_figure_db: float) -> str:
    parts = ["front end", *["IF filter", "discriminator"] * (not table.iq_rate)]
    parts += ["8-bit converter"] * (table.input == "cu8")
    parts += ["de-emphasis"] * bool(table.deemphasis) + ["DC block"] * table.dc_block
    return (
        f"The receiver is the program `{table.name}`, from "
        f"{'IQ' if table.iq_rate else 'discriminator audio'} at {show_hz(table.input_rate)} to "
        f"audio. Its {', '.join(parts)} and volume stage are simulated, so sensitivities are "
        f"relative to the stated noise figure of {noise_figure_db:g} dB."
    )


def _transmitter(table: TransmitterProgram) -> str:
    text = (
        f"The transmitter is the program `{table.name}`, from the microphone input to "
        f"{'IQ' if table.iq_rate else 'modulator audio'} at {show_hz(table.output_rate)}. Its "
        f"{'' if table.iq_rate else 'modulator, '}crystal and power stage are simulated, and an "
        "ideal filter removes the images of its samples."
    )
    if "ctcss" not in table.controls:
        text += " It has no ctcss control, so no result includes a tone that the bench asked for."
    return text
