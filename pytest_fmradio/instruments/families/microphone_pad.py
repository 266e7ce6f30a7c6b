"""A pad between an audio source and the microphone."""

from collections.abc import Collection

from pydantic import Field

from pytest_fmradio.inputs.fields import PositiveDb
from pytest_fmradio.inputs.tables import Table
from pytest_fmradio.instruments.specs import Specs


class PadOptions(Table):
    """The options of a source that needs a pad. Its driver takes levels at the microphone."""

    microphone_pad_db: PositiveDb = Field(
        0.0,
        alias="microphone_pad",
        le=100,
        description="The voltage loss of a pad before the microphone",
    )

    @property
    def pad_ratio(self) -> float:
        return 10 ** (self.microphone_pad_db / 20)

    def after_pad(self, specs: Specs, declared: Collection[str]) -> Specs:
        """The specs at the microphone. Those `declared` in the bench file are so already."""
        ratio, step, offset = self.pad_ratio, specs.audio_step_v, specs.audio_offset_v
        padded = {
            "audio_range_v": tuple(volts / ratio for volts in specs.audio_range_v),
            "audio_step_v": step and step / ratio,
            "audio_offset_v": offset and offset / ratio,
        }
        return specs.model_copy(update={k: v for k, v in padded.items() if k not in declared})
