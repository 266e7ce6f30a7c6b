"""A radio whose sixteen channels, at three power levels, come from a CHIRP list."""

HEADING = (
    "Location,Name,Frequency,Duplex,Offset,Tone,rToneFreq,cToneFreq,DtcsCode,DtcsPolarity,"
    "RxDtcsCode,CrossMode,Mode,TStep,Skip,Power,Comment,URCALL,RPT1CALL,RPT2CALL,DVCODE"
)
RADIO = """
model = "HT-16"
station = "portable"
rated_power = "5 W"
rated_audio_power = "0.5 W"
audio_load = "8 ohm"
supply = "7.5 V"
"""
LEVELS = 'power_levels = { low = "0.5 W", mid = "2 W", high = "5 W" }\n'
_USUAL = "1,A,155.000000,,0.600000,,88.5,88.5,023,NN,023,Tone->Tone,FM,5.00,,5.0W,,,,,"


def row(**cells):
    usual = dict(zip(HEADING.split(","), _USUAL.split(","), strict=True))
    return ",".join(map(str, (usual | cells).values()))


def sixteen():
    rows = [
        row(Location=n, Name=f"V{n}", Frequency=f"{150 + n}.025000", Power=f"{watts:.1f}W")
        for n, watts in enumerate([0.5, 2, 5] * 4, 1)
    ]
    repeater = {"Frequency": "453.200000", "Offset": "5.000000", "Duplex": "+"}
    return [
        *rows,
        row(Location=13, Name="RPT", Tone="DTCS", Power="0.5W", **repeater),
        row(Location=14, Name="Río", Frequency="460.006250", Duplex="-", Tone="TSQL"),
        row(Location=15, Name="ODD", Duplex="split", Offset="159.500000", Comment='"a, b"'),
        row(Location=16, Name="WX", Frequency="162.550000", Duplex="off"),
    ]


def write(folder, rows, keys=LEVELS, heading=HEADING):
    """Returns the radio file."""
    (folder / "codeplug.csv").write_bytes("\r\n".join([heading, *rows, ""]).encode())
    (folder / "radio.toml").write_text(f'{RADIO}{keys}channels = "codeplug.csv"\n')
    return folder / "radio.toml"
