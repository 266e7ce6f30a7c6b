"""`fmradio pad`."""

import math
from argparse import ArgumentParser, Namespace

from pytest_fmradio.bench.file import networks
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import parse, parse_number

_KINDS: dict[str, networks.Kind] = {
    "series": "series", "l": "L", "t": "T", "pi": "pi", "π": "pi", "star": "star"
}  # fmt: skip


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", type=str.lower, choices=_KINDS, metavar="series|L|T|pi|star")
    parser.add_argument("--antenna", default="50", metavar="OHMS", help="default: 50")
    parser.add_argument("--source", default="50", metavar="OHMS", help="default: 50")
    parser.add_argument(
        "--generators", type=int, default=2, help="how many a star joins (default: 2)"
    )
    amount = parser.add_mutually_exclusive_group()
    amount.add_argument("--loss", metavar="DB", help="a T or pi's loss, in available power")
    amount.add_argument(
        "--ratio", metavar="VI/VO", help="a T or pi's ratio of open-circuit voltages"
    )


def run(arguments: Namespace) -> int:
    antenna_ohms = _number("--antenna", arguments.antenna, "ohm", 1e6)
    source_ohms = _number("--source", arguments.source, "ohm", 1e6)
    loss_db = _number("--loss", arguments.loss.lstrip("-"), "dB", 200) if arguments.loss else None
    if arguments.ratio:
        ratio = _number("--ratio", arguments.ratio, "", 1e9)
        loss_db = networks.loss_for_ratio(ratio, antenna_ohms, source_ohms)
    if arguments.generators > 100:
        raise InputError("--generators: more than 100. Check the number.")
    network = networks.design(
        _KINDS[arguments.kind],
        antenna_ohms,
        loss_db=loss_db,
        generators=arguments.generators,
        source_ohms=source_ohms,
    )
    print(f"{network.kind} network, {network.source_ohms:g} to {network.antenna_ohms:g} ohm")
    for resistor in network.resistors:
        print(f"  {resistor.name}  {resistor.place:6}  {resistor.ohms:9.2f} ohm")
    voltage_db = 20 * math.log10(1 / network.voltage_ratio)
    print(f"Vo/Vi, open-circuit: {network.voltage_ratio:.4f} ({voltage_db:.2f} dB down)")
    print(f"Loss in available power: {network.loss_db:.2f} dB")
    if network.antenna_ohms != antenna_ohms:
        print(
            f"A star does not match impedances. Follow it with an L, T or pi to {antenna_ohms:g} "
            "ohm."
        )
    return 0


def _number(option: str, text: str, unit: str, most: float) -> float:
    try:
        value = parse(text).to(unit) if unit and not text[-1:].isdigit() else parse_number(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if not 0 < value <= most:
        raise InputError(f"{option}: {text} is out of range. Give more than 0, up to {most:g}.")
    return value
