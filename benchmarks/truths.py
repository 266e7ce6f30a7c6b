"""True values of a simulated unit, by dense sweeps and long averages. No procedure is used."""

from statistics import fmean

import numpy as np

from benchmarks.curves import true_crossing
from pytest_fmradio import open_bench
from pytest_fmradio.dsp.audio import sinad_db
from pytest_fmradio.instruments.roles import Tone
from pytest_fmradio.simulation.radio.key_up import MicrophoneStage
from pytest_fmradio.simulation.radio.receiver import AUDIO_RATE_HZ
from pytest_fmradio.simulation.radio.transmitter import modulation
from pytest_fmradio.simulation.signals import AtAntenna, Carrier, milliwatts

NORMAL = (Tone(1000, 3000),)
_READING_S = 0.25
_GENERATOR_NOISE = milliwatts(-140)


class Truth:
    """The radio on its vhf channel, with ideal signals straight at its antenna port."""

    def __init__(self, unit: str) -> None:
        self.radio = open_bench(f"sim:{unit}").simulation.world.radio
        self.radio.channel_hz, self.radio.supply_v = 155.025e6, self.radio.declared.supply_v
        self.controls = self.radio.receiver.controls
        self._rng = np.random.default_rng(11)
        # The loudest volume that does not exceed rated power.
        for self.controls.volume in np.arange(1, 0, -0.002):
            if self._watts(self._carrier(-53)) <= self.radio.declared.rated_audio_power_w:
                break

    def sensitivity_dbm(self) -> float:
        return true_crossing(lambda dbm: self._sinad(self._carrier(dbm)), 12, -120)

    def selectivity_db(self, sensitivity_dbm: float) -> float:
        def ratio_db(offset_hz: float) -> float:
            def read(db: float) -> float:
                other = self._carrier(sensitivity_dbm + db, offset_hz, (Tone(400, 3000),))
                return self._sinad(self._carrier(sensitivity_dbm), other)

            near = next(db for db in range(40, 110) if fmean(read(db) for _ in range(5)) < 6)
            return true_crossing(read, 6, near)

        return min(map(ratio_db, (-25e3, 25e3)))

    def squelch_dbm(self) -> float:
        """The least of 100 settings that cuts a minute's noise 40 dB at each supply; then the
        level that opens it for good within a second in half of 60 trials.
        """
        noise_w, nominal_v = fmean(self._watts() for _ in range(20)), self.radio.supply_v

        def stays_shut(setting: float, share: float) -> bool:
            self.radio.supply_v = nominal_v * share
            self._from_open(setting)
            total = 0.0
            return all((total := total + self._watts()) < 240e-4 * noise_w for _ in range(240))

        setting = next(
            n / 100 for n in range(1, 101) if all(stays_shut(n / 100, s) for s in (1.15, 0.85, 1))
        )

        def opens(carrier: Carrier, open_w: float) -> bool:
            self._from_open(setting)
            return min([self._watts(carrier) for _ in range(8)][-2:]) > open_w / 10

        levels, shares = np.arange(-136, -118, 0.25), []
        for dbm in levels:
            self._from_open(0)
            carrier, count = self._carrier(dbm), 60 if shares and shares[-1] else 10
            open_w = self._watts(carrier)
            shares.append(fmean(opens(carrier, open_w) for _ in range(count)))
            if shares[-2:] == [1, 1]:
                break
        self._from_open(0)
        return float(levels[0] - 0.125 + 0.25 * sum(1 - share for share in shares))

    def peak_deviation_hz(self) -> float:
        """From the transmitter's waveform every 10 Hz, 20 dB over the input for 3 kHz."""
        parts = self.radio.parts.transmitter
        one_khz = parts.microphone_sensitivity
        volts = 10 * one_khz * 3000 / abs(modulation(parts, 1000, one_khz)[0])
        volts = MicrophoneStage(parts).output_v(volts)
        waves = (
            np.fft.irfft([0, *modulation(parts, hz, volts)], 8192) * 4096
            for hz in range(300, 3001, 10)
        )
        return max(np.abs(wave).max() for wave in waves) + parts.hum

    def _carrier(self, dbm: float, offset_hz: float = 0.0, tones=NORMAL) -> Carrier:
        return Carrier(self.radio.channel_hz + offset_hz, milliwatts(dbm), tones, _GENERATOR_NOISE)

    def _from_open(self, setting: float) -> None:
        for self.controls.squelch in (0, setting):
            self.radio.advance(0.8, AtAntenna)

    def _audio(self, *carriers: Carrier):
        audio = self.radio.audio(AtAntenna(carriers), _READING_S, self._rng)
        self.radio.advance(_READING_S, lambda: AtAntenna(carriers))
        return audio

    def _watts(self, *carriers: Carrier) -> float:
        return float(np.var(self._audio(*carriers))) / self.radio.declared.audio_load_ohms

    def _sinad(self, *carriers: Carrier) -> float:
        return sinad_db(self._audio(*carriers), AUDIO_RATE_HZ, 1000)
