"""Unit files whose receiver or transmitter is `dsp_program.py`."""

from pathlib import Path

import tomli_w

from pytest_fmradio.simulation.configs import config_file

PROGRAM = Path(__file__).with_name("dsp_program.py")
DEFAULTS = {
    "receiver": {"input": "cf32", "output": "f32"},
    "transmitter": {"input": "f32", "output": "cf32", "input_full_scale": "100 mV"},
}


def unit_with(folder, half, *arguments, rate=48000, **keys):
    """The `--fm-bench` of such a unit. As a transmitter it gives 100 Hz for each millivolt."""
    table = DEFAULTS[half] | {"input_rate": f"{rate} Hz", "output_rate": f"{rate} Hz"} | keys
    own = f"input={table['input']}", f"output={table['output']}", f"rate={rate}", "deviation=10000"
    table.setdefault("command", ["{python}", str(PROGRAM), *own, *arguments])
    path = folder / f"unit-{len(list(folder.glob('unit-*')))}.toml"
    radio = str(config_file("radios", "ht-100"))
    path.write_text(tomli_w.dumps({"radio": radio, half: {"program": table}}), "utf-8")
    return f"sim:{path}"


def listening(bench, level="-60 dBm"):
    """A job with normal modulation, at a volume that does not clip."""
    job = bench.job("vhf")
    job.radio.set_volume(0.3)
    job.generators.wanted.on(level)
    return job
