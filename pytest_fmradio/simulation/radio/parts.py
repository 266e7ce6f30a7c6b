"""The physical parameters of a simulated radio. The defaults are a good one with no habits."""

from typing import Annotated

from pydantic import AfterValidator, Field

from pytest_fmradio.inputs.fields import (
    Amps,
    Celsius,
    Db,
    DbcPerHz,
    Dbm,
    Hertz,
    Percent,
    PositiveDb,
    Ppm,
    Seconds,
    SignedHertz,
    Volts,
    Watts,
    low_then_high,
)
from pytest_fmradio.inputs.tables import Table


class Spur(Table):
    """A response or an emission, `down` from the wanted one, `offset` from the channel."""

    offset: SignedHertz
    down: PositiveDb


class Hump(Spur):
    """Noise on both sides of the carrier. `down` is the whole power of one side."""

    width: Hertz = Field(gt=0, description="Between its half-power points")


class Burst(Spur):
    """An emission that is there for the last part of each period."""

    every: Seconds = Field(gt=0)
    lasts: Seconds


class Resonance(Table):
    frequency: Hertz
    width: Hertz
    gain: Db


class ToneTypo(Table):
    wanted: Hertz
    made: Hertz = Field(gt=0)


class CodeTypo(Table):
    wanted: str = Field(pattern="^[0-7]{3}$")
    made: str = Field(pattern="^[0-7]{3}$")


class _Firmware(Table):
    """The tables of tones and codes."""

    ctcss_typos: tuple[ToneTypo, ...] = ()
    dcs_typos: tuple[CodeTypo, ...] = ()

    def tone_for(self, hz: float) -> float:
        return next((typo.made for typo in self.ctcss_typos if abs(typo.wanted - hz) < 0.05), hz)

    def code_for(self, code: str) -> str:
        return next((typo.made for typo in self.dcs_typos if typo.wanted == code), code)


class ReceiverParts(_Firmware):
    noise_figure: PositiveDb = 7.0
    compression: Dbm = -12.0
    ip3: Dbm = 0.0
    ip2: Dbm = 75.0
    oscillator_noise: DbcPerHz = -129.0
    oscillator_floor: DbcPerHz = -152.0
    image_rejection: PositiveDb = 92.0
    second_image_rejection: PositiveDb = 95.0
    if_rejection: PositiveDb = 102.0
    harmonic_rejection: PositiveDb = 100.0
    spurs: tuple[Spur, ...] = ()
    oscillator_leakage: Dbm | None = Field(None, description="At the antenna port")
    wideband_agc: Dbm | None = Field(None, description="Any signal this strong costs 6 dB of gain")
    if_bandwidth: Hertz = 15e3
    if_shape: float = Field(1.6, gt=1.05, description="The 60 dB width over the 6 dB width")
    if_ultimate: PositiveDb = 105.0
    if_offset: SignedHertz = 0.0
    if_ringing: Seconds = Field(40e-6, gt=0)
    limiting: Dbm = -145.0
    am_conversion: SignedHertz = Field(0.0, description="Output for 100 % AM; a limiter gives none")
    discriminator_curvature: Percent = 1.0
    squelch_hysteresis: PositiveDb = 2.0
    ctcss_threshold: Db = 12.0
    ctcss_bandwidth: Percent = Field(0.8, gt=0, description="To each side of the tone")
    dcs_threshold: Db = 12.0
    dcs_wrong_bits: int = Field(0, ge=0, le=23, description="That it lets pass in a word")
    deemphasis: Seconds = 750e-6
    audio_high_pass: Hertz = 240.0
    audio_low_pass: Hertz = 3400.0
    audio_order: int = Field(4, ge=1, le=100)
    residual_fm: Hertz = 3.0
    hum: Hertz = 3.0
    volume_sensitivity: Hertz = Field(1000.0, description="Deviation that clips at full volume")
    clipping_power: Watts = 0.6
    hiss: PositiveDb | None = Field(None, description="Of the audio stage, under clipping_power")
    sinad_ceiling: PositiveDb | None = Field(None, description="Noise that follows the audio")
    detector_noise: PositiveDb = Field(0.0, description="Over theory; it softens the SINAD curve")

    rssi_error: Db = 0.0
    rssi_slope_error: Percent = Field(0.0, description="About -90 dBm")

    volume_steps: int | None = Field(None, ge=1)
    fixed_volume: float | None = Field(None, gt=0, le=1, description="The control does nothing")
    squelch_steps: int | None = Field(None, ge=1)
    squelch_jitter: PositiveDb = Field(0.0, description="Standard deviation of its threshold")
    squelch_opening: Seconds = 0.0
    squelch_tail: Seconds = 0.0
    ctcss_opening: Seconds = 0.0
    ctcss_tail: Seconds = 0.0
    dcs_opening: Seconds = 0.0
    dcs_tail: Seconds = 0.0
    early_closing: Seconds = Field(
        0.04, description="After a reverse burst or turn-off code starts"
    )
    battery_save: Seconds = Field(0.0, description="How long it sleeps between looks")
    battery_save_after: Seconds = Field(0.0, description="How long it is muted before it sleeps")


class TransmitterParts(_Firmware):
    power: Watts = 5.3
    heating: Celsius = Field(30.0, description="The rise when keyed for good")
    power_sag: Db = Field(0.004, description="For each degree of heating")
    microphone_sensitivity: Volts = Field(3e-3, description="For 1 kHz of deviation at 1 kHz")
    microphone_distortion: Percent = 1.0
    microphone_high_pass: Hertz = 260.0
    preemphasis: Seconds = 750e-6
    limiter: Hertz = Field(3650.0, description="Where it clips, before the splatter filter")
    limiter_overshoot: Percent = 0.0
    splatter_filter: Hertz = 3080.0
    splatter_order: int = Field(6, ge=0, le=20)
    residual_fm: Hertz = Field(0.4, description="RMS in 3 kHz")
    hum: Hertz = 1.5
    harmonics: tuple[PositiveDb, ...] = (78.0, 76.0, 88.0, 90.0)
    spurs: tuple[Spur, ...] = ()
    noise_humps: tuple[Hump, ...] = ()
    bursts: tuple[Burst, ...] = ()
    brown_out: Percent | None = Field(None, gt=0, description="Of the supply; the driver starves")
    ctcss_deviation: Hertz = 700.0
    ctcss_headroom: bool = Field(True, description="The limiter makes room for the tone")
    ctcss_error: Percent = 0.02
    reverse_burst: Seconds = 0.18
    reverse_burst_phase: float = Field(120.0, ge=-180, le=180, description="In degrees")
    dcs_deviation: Hertz = 700.0
    dcs_error: Percent = Field(0.02, gt=-50, lt=50, description="Of the bit rate")
    dcs_inverted: bool = False
    turn_off_code: Seconds = 0.18
    dtmf_deviation: Hertz = Field(3000.0, description="Of the two tones together")
    dtmf_twist: Db = Field(2.0, description="The high tone over the low")
    dtmf_error: Percent = 0.02
    dtmf_digit: Seconds = Field(0.1, ge=0.005, le=10)
    dtmf_pause: Seconds = Field(0.08, le=10)
    tone_burst: Seconds = Field(0.5, ge=0.005, le=10)
    tone_burst_frequency: Hertz = 1750.0
    tone_burst_deviation: Hertz = 3000.0
    resonance: Resonance | None = Field(
        None, description="A peak in the response after the limiter"
    )

    key_up_delay: Seconds = 0.0
    ramp: Seconds = 0.0
    lock_error: SignedHertz = Field(0.0, description="As the carrier comes up")
    lock_time: Seconds = Field(0.01, gt=0, description="The time constant of lock_error")
    key_down_delay: Seconds = Field(0.0, description="After any reverse burst or turn-off code")
    ramp_down: Seconds = 0.0
    unlock_error: SignedHertz = Field(0.0, description="Reached as the carrier dies")
    time_out: Seconds | None = None
    noise_gate: Volts | None = Field(None, description="A weaker input is muted")
    agc_threshold: Volts | None = Field(None, description="A stronger input is compressed")
    agc_ratio: float = Field(4.0, ge=1)
    agc_release: Seconds = Field(0.5, gt=0, description="A time constant; the attack is instant")


class Crystal(Table):
    offset: Ppm = 0.15
    per_degree: Ppm = 0.008
    per_supply: Ppm = Field(0.5, description="For a change of 100 %")
    thermal_time_constant: Seconds = Field(600.0, gt=0, description="Of following the air")
    compensated: Annotated[tuple[Celsius, Celsius], AfterValidator(low_then_high)] | None = Field(
        None, description="Within these temperatures, per_degree has no effect"
    )

    def drift_ppm(self, celsius: float) -> float:
        low, high = self.compensated or (25.0, 25.0)
        return self.per_degree * (celsius - min(max(celsius, low), high))


class Currents(Table):
    standby: Amps = 0.06
    asleep: Percent = Field(25.0, ge=0, description="Of standby, while battery-save sleeps")
    audio_efficiency: Percent = Field(45.0, gt=0)
    transmit_efficiency: Percent = Field(48.0, gt=0)
