"""`fmradio analyze`."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args

from pytest_fmradio.cli.recording_options import add_recording_options, open_chosen, option_hz
from pytest_fmradio.errors import InputError
from pytest_fmradio.inputs.figures import show_hz
from pytest_fmradio.recordings.findings import Findings, Segment
from pytest_fmradio.recordings.recording import Recording
from pytest_fmradio.recordings.sound import Meter, analyse_audio
from pytest_fmradio.recordings.transmissions import analyse_iq
from pytest_fmradio.results.views import plots
from pytest_fmradio.results.views.terminal import aligned
from pytest_fmradio.standards.conditions import Weighting


def _show_ms(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms"


_ROWS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "level_dbfs": ("Level", "{:.2f} dBFS".format),
    "frequency_hz": ("Carrier", show_hz),
    "offset_hz": ("Offset", "{:+z.1f} Hz".format),
    "peak_deviation_hz": ("Peak deviation", "{:.0f} Hz".format),
    "rms_deviation_hz": ("RMS deviation", "{:.0f} Hz".format),
    "tone_hz": ("Tone", "{:.2f} Hz".format),
    "tone_deviation_hz": ("Tone deviation", "{:.0f} Hz".format),
    "ctcss_hz": ("CTCSS", "{:.2f} Hz".format),
    "ctcss_deviation_hz": ("CTCSS deviation", "{:.0f} Hz".format),
    "reverse_burst_deg": ("Reverse burst", "{:+.0f} degrees".format),
    "reverse_burst_s": ("Reverse burst length", _show_ms),
    "dcs_codes": ("DCS", lambda codes: " = ".join(codes) or "not a standard code"),
    "dcs_deviation_hz": ("DCS deviation", "{:.0f} Hz".format),
    "dcs_bit_rate_hz": ("DCS bit rate", "{:.2f} bit/s".format),
    "dcs_turn_off_s": ("DCS turn-off code", _show_ms),
    "dtmf": ("DTMF", str),
    "tone_burst_hz": ("Tone burst", "{:.1f} Hz".format),
    "tone_burst_s": ("Tone burst length", _show_ms),
    "tone_burst_deviation_hz": ("Tone burst deviation", "{:.0f} Hz".format),
    "occupied_bandwidth_hz": ("Occupied bandwidth", lambda hz: f"{hz / 1e3:.2f} kHz"),
    "sinad_db": ("SINAD", "{:.2f} dB".format),
    "distortion_percent": ("Distortion and noise", "{:.3g} %".format),
}
_PLOT_FORMS: dict[str, Literal["png", "svg"]] = {".png": "png", ".svg": "svg"}


def add_arguments(parser: ArgumentParser) -> None:
    add_recording_options(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write a .png or .svg")
    sound = parser.add_argument_group("audio")
    sound.add_argument("--tone", help="the test tone, if not the strongest in the voice band")
    sound.add_argument("--weighting", choices=get_args(Weighting), default="flat")
    sound.add_argument(
        "--band", nargs=2, metavar=("LOW", "HIGH"), help="count only this band's noise"
    )


def run(arguments: Namespace) -> int:
    plot, meter = arguments.plot, _meter(arguments)
    if plot and plot.suffix.lower() not in _PLOT_FORMS:
        raise InputError(f"--plot: {plot} is not a picture's name. End it in .png or .svg.")
    with open_chosen(arguments) as recording:
        if recording.is_iq and meter != Meter():
            raise InputError(
                f"{recording.path}: holds IQ. --tone, --weighting and --band are for audio."
            )
        findings = analyse_iq(recording) if recording.is_iq else analyse_audio(recording, meter)
    findings.notes[:0] = recording.notes
    if plot and findings.shown:
        plot.parent.mkdir(parents=True, exist_ok=True)
        plot.write_bytes(_plot(recording, findings, _PLOT_FORMS[plot.suffix.lower()]))
    elif plot:
        findings.notes.append("There is nothing to plot.")
    if arguments.json:
        print(_json(recording, findings, meter))
    else:
        print("\n".join(_lines(recording, findings, meter)))
    return 0


def _meter(arguments: Namespace) -> Meter:
    tone_hz = option_hz("--tone", arguments.tone) if arguments.tone else None
    if arguments.band is None:
        return Meter(arguments.weighting, None, tone_hz)
    low_hz, high_hz = (option_hz("--band", edge) for edge in arguments.band)
    if low_hz >= high_hz:
        raise InputError("--band: give the lower edge first, as in --band 300 3000.")
    return Meter(arguments.weighting, (low_hz, high_hz), tone_hz)


def _json(recording: Recording, findings: Findings, meter: Meter) -> str:
    about = {
        "file": str(recording.path),
        "kind": "iq" if recording.is_iq else "audio",
        "rate_hz": recording.rate_hz,
        "seconds": round(recording.seconds, 6),
        "centre_hz": recording.centre_hz,
        "weighting": None if recording.is_iq else meter.weighting,
        "band_hz": meter.band_hz,
        "notes": findings.notes,
        "segments": [segment.as_json() for segment in findings.segments],
    }
    return json.dumps(about, indent=2, allow_nan=False)


def _lines(recording: Recording, findings: Findings, meter: Meter) -> Iterator[str]:
    kind = "IQ" if recording.is_iq else f"audio, {meter.weighting}"
    if meter.band_hz:
        kind += " from {:g} to {:g} Hz".format(*meter.band_hz)
    yield f"{recording.path}: {recording.seconds:.2f} s at {show_hz(recording.rate_hz)}, {kind}"
    yield from findings.notes
    for segment in findings.segments:
        rows = [
            (title, "none" if value is None else show(value))
            for key, (title, show) in _ROWS.items()
            if (value := getattr(segment, key)) is not None
            or (segment.analogue_fm and key in ("tone_hz", "ctcss_hz"))
        ]
        rows += [(f"Digit {digit['key']}", _digit(digit)) for digit in segment.dtmf_digits or ()]
        yield f"\n{_when(segment)}"
        yield from (f"  {line}" for line in (*aligned(rows), *segment.notes))


def _digit(digit: dict[str, Any]) -> str:
    deviation = f", deviation {digit['deviation_hz']:.0f} Hz" if digit["deviation_hz"] else ""
    return (
        f"{digit['low_hz']:.1f} and {digit['high_hz']:.1f} Hz, twist {digit['twist_db']:+z.1f} dB"
        f"{deviation}, {_show_ms(digit['seconds'])} from {digit['start_s']:.2f} s"
    )


def _when(segment: Segment) -> str:
    return f"{segment.start_s:.2f} to {segment.end_s:.2f} s"


def _plot(recording: Recording, findings: Findings, form: Literal["png", "svg"]) -> bytes:
    assert findings.shown is not None
    segment, detail = findings.shown
    flags = ", clipped" * segment.clipped + ", not analogue FM" * (segment.analogue_fm is False)
    top = plots.new_axes(f"{recording.path.name}: {_when(segment)}{flags}", simulated=False)
    figure = top.figure
    figure.set_size_inches(7.2, 6.4)
    grid = figure.add_gridspec(2, 1, hspace=0.28, top=0.94, bottom=0.08)
    top.set_subplotspec(grid[0])
    top.plot(detail.hz / 1e3, detail.level_dbfs, color=plots.INK, linewidth=0.8)
    greatest_db = float(detail.level_dbfs.max())
    top.set_ylim(max(top.get_ylim()[0], greatest_db - 120), greatest_db + 5)
    top.set(xlabel="Offset (kHz)" if recording.is_iq else "Frequency (kHz)", ylabel="Level (dBFS)")
    if not recording.is_iq:
        top.set_xlim(0, min(recording.rate_hz / 2, max(8e3, 5.5 * (segment.tone_hz or 0))) / 1e3)

    bottom = figure.add_subplot(grid[1])
    bottom.grid(color="#e4e4e4")
    bottom.spines[["top", "right"]].set_visible(False)
    bottom.plot(detail.seconds, detail.wave, color=plots.INK, linewidth=0.8)
    bottom.ticklabel_format(useOffset=False)
    bottom.set(xlabel="Time (s)", ylabel="Deviation (Hz)" if recording.is_iq else "Of full scale")
    for sign in (1, -1) if segment.peak_deviation_hz else ():
        bottom.axhline(sign * (segment.peak_deviation_hz or 0), color=plots.GREY, linestyle=":")
    return plots.render(top, form)
