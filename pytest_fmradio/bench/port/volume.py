"""A volume knob that the operator sets by the audio analyser's reading."""

import math
from typing import Literal, Self

from pytest_fmradio.bench.port.audio import AudioAnalyzer
from pytest_fmradio.bench.port.generators import Generators
from pytest_fmradio.bench.port.instrument import OnChannel, OnFrequency
from pytest_fmradio.errors import InconclusiveError
from pytest_fmradio.instruments.families.hand_sources import show_volts
from pytest_fmradio.instruments.prompts import Prompt, Task

# An audio stage is rated just short of clipping, so the power may fall short but hardly exceed.
_ON_A_TONE_DB = (-0.4, 0.1)
_ON_NOISE_DB = (-1.0, 1.0)
_FOUND_AGAIN_DB = 0.25
_MOST_PROMPTS = 6


class ForPower(float):
    """A volume setting that knows its audio power, since a knob has no position to go back to."""

    watts: float
    on_noise: bool
    window_db: tuple[float, float]
    reached: bool = False
    """The operator has set it once. Results rely on that power, so no other will do again."""
    went_over: bool = False

    @classmethod
    def of(cls, setting: float, watts: float, on_noise: bool) -> Self:
        aim = cls(setting)
        aim.watts, aim.on_noise = watts, on_noise
        aim.window_db = _ON_NOISE_DB if on_noise else _ON_A_TONE_DB
        return aim

    def error_db(self, watts: float) -> float:
        return 10 * math.log10(watts / self.watts)

    def is_met_by(self, watts: float) -> bool:
        return self.window_db[0] <= self.error_db(watts) <= self.window_db[1]

    def control(self, wanted_w: float, may_be_fixed: bool) -> Literal["fine", "stepped", "fixed"]:
        """What kind of knob it turned out to be."""
        if self.watts == wanted_w:
            return "fine"
        if self.went_over and self.watts < wanted_w:
            return "stepped"
        return "fixed" if may_be_fixed else "fine"


def set_by_the_meter(where: OnChannel, aim: ForPower) -> ForPower:
    """Returns the setting made. It is for another power if the knob would go no nearer."""
    bench, meter = where.bench, AudioAnalyzer(where, "audio_analyzer")
    generators = Generators(OnFrequency(bench, where.channel.receiving, where.conditions))
    if aim.on_noise:
        generators.off()
    else:
        generators.interferers_off()
        generators.wanted.on(where.conditions.strong_signal.to("dBm", bench.radio.antenna_ohms))
    ohms = bench.radio.audio_load_ohms
    low_v, high_v = (math.sqrt(aim.watts * 10 ** (db / 10) * ohms) for db in aim.window_db)
    wanted = f"{show_volts(low_v)} to {show_volts(high_v)}"

    def advice(watts: float) -> str:
        aim.went_over |= watts > aim.watts
        turn = "good" if aim.is_met_by(watts) else "too low" if watts < aim.watts else "too high"
        return f"{show_volts(math.sqrt(watts * ohms))}: {turn}"

    analyzer, before_w = bench.layout.roles["audio_analyzer"], None
    task = Task(bench.layout.roles["radio"].name, "volume_for", (math.sqrt(low_v * high_v),))
    prompt = Prompt.of(f"Turn the volume until {analyzer.name} reads {wanted}.", task=task)
    if analyzer.driver.manual:
        bench.people.ask(prompt)
    else:
        prompt = Prompt.of(prompt, meanwhile=lambda: advice(meter.power().value))
    for asked in range(_MOST_PROMPTS):
        if aim.is_met_by(watts := meter.power().value):
            return aim if aim.reached else _reached(aim, aim.watts, aim.window_db)
        more = f"It read {advice(watts)}."
        if before_w and not aim.reached:
            half_db = aim.window_db[1] if aim.on_noise else _FOUND_AGAIN_DB
            if abs(10 * math.log10(watts / before_w)) < half_db:
                return _reached(aim, watts, (-half_db, half_db))
        if not aim.reached and (analyzer.driver.manual or asked):
            more, before_w = f"{more} If it will go no nearer, leave it.", watts
        bench.people.ask(prompt.followed_by(more))
        bench.unsettle(bench.specs("radio").settling_s)
    raise InconclusiveError(f"The volume was not brought to {wanted}. Set it as the prompt asks.")


def _reached(aim: ForPower, watts: float, window_db: tuple[float, float]) -> ForPower:
    found = ForPower.of(aim, watts, aim.on_noise)
    found.window_db, found.reached, found.went_over = window_db, True, aim.went_over
    return found
