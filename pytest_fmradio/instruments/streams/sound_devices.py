"""Choosing one of PortAudio's devices.

Windows lists a card once for each host API and each direction, so a name matches several entries
and a number only one direction.
"""

import re
from typing import Any, Literal

Direction = Literal["input", "output"]


def find_device(library: Any, address: str, direction: Direction) -> int:
    """The number of the device that `address` means. `library` is the sounddevice module."""
    devices, apis = list(library.query_devices()), library.query_hostapis()
    titles = [f"{each['name']}, {apis[each['hostapi']]['name']}" for each in devices]
    able = [n for n, each in enumerate(devices) if each[f"max_{direction}_channels"] > 0]
    if address.isdecimal():
        found = _by_number(devices, int(address), able)
    else:
        words = re.compile(".*".join(map(re.escape, address.split())), re.IGNORECASE)
        found = [n for n in able if words.search(titles[n])]
        wholes = {n: (devices[n]["name"].lower(), titles[n].lower()) for n in found}
        found = [n for n in found if address.lower() in wholes[n]] or found
        found = [n for n in found if devices[n]["hostapi"] == library.default.hostapi] or found
    if len(found) == 1:
        return found[0]
    listed = "; ".join(f"{n} is {titles[n]!r}" for n in found or able) or "there is none"
    key = "`address`" if direction == "input" else "`address`, or as `output_address`"
    raise OSError(
        f"{address!r} matches {'several' if found else 'no'} {direction} devices. Give the name "
        f"or number of one as {key}: {listed}."
    )


def _by_number(devices: list[Any], number: int, able: list[int]) -> list[int]:
    """The entry with this number, or else the same card's other direction in that host API."""
    if number in able:
        return [number]
    if number >= len(devices) or not (card := _card(devices[number])):
        return []
    api = devices[number]["hostapi"]
    others = {n: _card(devices[n]) for n in able if devices[n]["hostapi"] == api}
    # MME cuts a name short at 31 characters.
    return [n for n, it in others.items() if it and (it.startswith(card) or card.startswith(it))]


def _card(device: Any) -> str:
    """Windows names an entry like `Microphone (USB Audio Device)`."""
    return str(device["name"].partition(" (")[2])
