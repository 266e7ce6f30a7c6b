"""Every instrument of a bench, as a test on one channel sees it."""

from pytest_fmradio.bench.audio import AudioAnalyzer, AudioSource
from pytest_fmradio.bench.environment import Chamber, Supply
from pytest_fmradio.bench.generators import Generators, ImpulseGenerator
from pytest_fmradio.bench.meters import Counter, DeviationMeter, PowerMeter, SpectrumAnalyzer
from pytest_fmradio.bench.radio import Radio
from pytest_fmradio.bench.view import Setting


class Hookup:
    """An instrument that the bench lacks is an error only when it is used."""

    def __init__(self, setting: Setting) -> None:
        self.bench, self.channel = setting.bench, setting.channel
        self.conditions = setting.conditions
        self.generators = Generators(setting)
        self.impulse_generator = ImpulseGenerator(setting, "impulse_generator")
        self.audio_analyzer = AudioAnalyzer(setting, "audio_analyzer")
        self.audio_source = AudioSource(setting, "audio_source")
        self.deviation_meter = DeviationMeter(setting, "deviation_meter")
        self.power_meter = PowerMeter(setting, "power_meter")
        self.counter = Counter(setting, "counter")
        self.spectrum_analyzer = SpectrumAnalyzer(setting, "spectrum_analyzer")
        self.supply = Supply(setting, "supply")
        self.chamber = Chamber(setting, "chamber")
        self.radio = Radio(setting, "radio")

    def normalise(self) -> None:
        """Normal conditions: ambient, powered, no pad, on channel, squelch open, no CTCSS."""
        self.chamber.restore()
        if self.bench.has("supply"):
            self.supply.on()
        if self.bench.has("attenuator"):
            self.bench.apply("attenuator", "set_pad", False)
        if self.bench.has("radio"):
            self.radio.select()
            self.radio.set_squelch(0)
            self.radio.set_ctcss()
