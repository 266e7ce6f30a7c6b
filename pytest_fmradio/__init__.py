"""Type tests of analogue FM two-way radios. The names here are the library's public interface.

They load on first use: pytest imports this package in every run of its environment.
"""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Alignment", "AudioAnalyzer", "AudioCapture", "AudioReading", "AudioSource", "AudioTake",
    "Bench", "BenchError", "Chamber", "Channel", "Context", "Counter", "Demodulation",
    "DeviationMeter", "Driver", "DriverOptions", "FmRadioError", "Framing", "Generators",
    "ImpulseGenerator", "InputError", "IqCapture", "IqTake", "LimitCheck", "LinkedDriver",
    "Measurement", "ModulationSource", "NoReadingError", "PowerMeter", "Radio", "RadioDriver",
    "RadioOptions", "Receiver", "Record", "Result", "ScpiDriver", "Signal", "Specs",
    "SpectrumAnalyzer", "Standard", "Supply", "Sweep", "Tone", "Trace", "Transmitter",
    "UnequippedError", "Unkeying", "load_record", "open_bench",
]  # fmt: skip

if TYPE_CHECKING:
    from pytest_fmradio.bench.port.audio import AudioAnalyzer, AudioSource
    from pytest_fmradio.bench.port.captures import (
        AudioCapture,
        AudioTake,
        IqCapture,
        IqTake,
        ModulationSource,
    )
    from pytest_fmradio.bench.port.environment import Chamber, Supply
    from pytest_fmradio.bench.port.generators import Generators, ImpulseGenerator, Signal
    from pytest_fmradio.bench.port.meters import (
        Counter,
        DeviationMeter,
        PowerMeter,
        SpectrumAnalyzer,
    )
    from pytest_fmradio.bench.port.radio import Radio
    from pytest_fmradio.errors import (
        BenchError,
        FmRadioError,
        InputError,
        NoReadingError,
        UnequippedError,
    )
    from pytest_fmradio.inputs.radio_file import Channel
    from pytest_fmradio.instruments.driver import (
        Context,
        Driver,
        DriverOptions,
        LinkedDriver,
        RadioDriver,
        RadioOptions,
        Unkeying,
    )
    from pytest_fmradio.instruments.port import Framing
    from pytest_fmradio.instruments.roles import AudioReading, Demodulation, Tone, Trace
    from pytest_fmradio.instruments.scpi import ScpiDriver
    from pytest_fmradio.instruments.specs import Specs
    from pytest_fmradio.library import Bench, open_bench
    from pytest_fmradio.plugin.checking import LimitCheck, Sweep
    from pytest_fmradio.procedures.alignment import Alignment
    from pytest_fmradio.procedures.receiver import Receiver
    from pytest_fmradio.procedures.transmitter import Transmitter
    from pytest_fmradio.results.measurement import Measurement
    from pytest_fmradio.results.record import Record, Result
    from pytest_fmradio.results.store import load_record
    from pytest_fmradio.standards.standard import Standard
else:
    # Lightest first. Hidden from type checkers, which would otherwise accept any name.
    _HOMES = (
        "errors", "results.measurement", "results.record", "results.store", "inputs.radio_file",
        "instruments.roles", "instruments.port", "instruments.specs", "instruments.unkeying",
        "instruments.driver", "instruments.scpi", "standards.standard", "library",
        "bench.port.audio", "bench.port.environment", "bench.port.generators", "bench.port.meters",
        "bench.port.radio", "procedures.receiver", "procedures.transmitter", "plugin.checking",
        "bench.port.captures",
        "procedures.alignment",
    )  # fmt: skip

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            found = getattr(importlib.import_module(f"{__name__}.{home}"), name, None)
            if getattr(found, "__module__", "") == f"{__name__}.{home}":
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
