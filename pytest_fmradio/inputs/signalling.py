"""The standard CTCSS tones and DCS codes, and cautions about a radio file's channels."""

from pytest_fmradio.inputs.radio_file import RadioFile

CTCSS_TONES_HZ = (
    67.0, 69.3, 71.9, 74.4, 77.0, 79.7, 82.5, 85.4, 88.5, 91.5,
    94.8, 97.4, 100.0, 103.5, 107.2, 110.9, 114.8, 118.8, 123.0, 127.3,
    131.8, 136.5, 141.3, 146.2, 151.4, 156.7, 159.8, 162.2, 165.5, 167.9,
    171.3, 173.8, 177.3, 179.9, 183.5, 186.2, 189.9, 192.8, 196.6, 199.5,
    203.5, 206.5, 210.7, 218.1, 225.7, 229.1, 233.6, 241.8, 250.3, 254.1,
)  # fmt: skip
"""The fifty tones that radios commonly offer."""

DCS_CODES = (
    "023", "025", "026", "031", "032", "036", "043", "047", "051", "053", "054", "065", "071",
    "072", "073", "074", "114", "115", "116", "122", "125", "131", "132", "134", "143", "145",
    "152", "155", "156", "162", "165", "172", "174", "205", "212", "223", "225", "226", "243",
    "244", "245", "246", "251", "252", "255", "261", "263", "265", "266", "271", "274", "306",
    "311", "315", "325", "331", "332", "343", "346", "351", "356", "364", "365", "371", "411",
    "412", "413", "423", "431", "432", "445", "446", "452", "454", "455", "462", "464", "465",
    "466", "503", "506", "516", "523", "526", "532", "546", "565", "606", "612", "624", "627",
    "631", "632", "654", "662", "664", "703", "712", "723", "731", "732", "734", "743", "754",
)  # fmt: skip
"""The 104 codes that radios commonly offer, in octal."""

# Some makers list 69.3 Hz as 69.4 Hz, and military radios use 150 Hz.
_ALSO_IN_USE_HZ = (69.4, 150.0)
_MOST_NAMED = 3


def cautions(radio: RadioFile) -> list[str]:
    """Cautions on how a CHIRP list was read, and on each tone or code that is not standard.

    Such a tone may be a typing mistake, which its test would not catch.
    """
    channels: dict[float, list[str]] = {}
    for channel in radio.channels:
        if channel.ctcss_hz and round(channel.ctcss_hz, 2) not in CTCSS_TONES_HZ + _ALSO_IN_USE_HZ:
            channels.setdefault(channel.ctcss_hz, []).append(channel.name)
    lines = list(radio.channel_list.cautions if radio.channel_list else ())
    lines += [_caution(hz, names) for hz, names in channels.items()]
    return lines + [
        f"The DCS code {channel.dcs} of channel {channel.name} is not a standard one. Check it."
        for channel in radio.channels
        if channel.dcs and channel.dcs[:3] not in DCS_CODES
    ]


def _caution(hz: float, names: list[str]) -> str:
    nearest = min(CTCSS_TONES_HZ, key=lambda tone: abs(tone - hz))
    more = len(names) - _MOST_NAMED
    where = ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
    return (
        f"The CTCSS tone {hz:g} Hz of channel{'s' * (len(names) > 1)} {where} is not a standard "
        f"one. The nearest is {nearest:.1f} Hz. Check ctcss in the radio file."
    )
