from types import SimpleNamespace

import pytest

from pytest_fmradio.instruments.streams.sound_devices import find_device

APIS = ["MME", "Windows DirectSound", "Windows WASAPI"]
INPUTS = "Microphone (Realtek Audio)", "Microphone (USB Audio CODEC Pro 2)"
OUTPUTS = "Speakers (Realtek Audio)", "Speakers (USB Audio CODEC Pro 2)", "HDMI 1"
# As Windows lists them: 0 to 4 are MME, whose names are cut short, 5 to 9 DirectSound, and so on.
DEVICES = [
    {
        "name": name if api else name[:31],
        "hostapi": api,
        "max_input_channels": 2 * (name in INPUTS),
        "max_output_channels": 2 * (name in OUTPUTS),
    }
    for api in range(3)
    for name in (*INPUTS, *OUTPUTS)
]
WINDOWS = SimpleNamespace(
    query_devices=lambda: DEVICES,
    query_hostapis=lambda: [{"name": name} for name in APIS],
    default=SimpleNamespace(hostapi=0),
)


@pytest.mark.parametrize(
    ("address", "numbers"),
    [("usb audio", [1, 3]), ("USB Audio WASAPI", [11, 13]), ("1", [1, 3]), ("8", [6, 8])],
)
def test_one_address_finds_a_card_both_ways(address, numbers):
    assert [find_device(WINDOWS, address, way) for way in ("input", "output")] == numbers


@pytest.mark.parametrize(
    ("address", "way", "message"),
    [
        ("Audio", "input", "several input devices.*0 is 'Microphone .Realtek Audio., MME'; 1 is"),
        ("Microphone USB", "output", "no output devices.*`output_address`"),
        ("4", "input", "no input"),
        ("99", "input", "no input"),
    ],
)
def test_no_card_is_guessed(address, way, message):
    with pytest.raises(OSError, match=message):
        find_device(WINDOWS, address, way)
