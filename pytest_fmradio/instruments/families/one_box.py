"""What holds for a box that fills several roles."""

from pytest_fmradio.errors import InputError
from pytest_fmradio.instruments.driver import Context
from pytest_fmradio.instruments.roles import GENERATORS

TEST_SET_KINDS = (
    "generator",
    "audio_analyzer",
    "audio_source",
    "deviation_meter",
    "power_meter",
    "counter",
)


def role_clash(roles: tuple[str, ...]) -> str | None:
    """A driver's objection to roles that would need the same part of the box at once."""
    if len(set(roles) & set(GENERATORS)) > 1:
        return "has one RF generator. Give the other generator roles to other instruments."
    if "demod_voltmeter" in roles and {"audio_analyzer", "deviation_meter"} & set(roles):
        return "has one audio analyser. Give demod_voltmeter to another instrument, or drop it."
    return None


def refuse_abilities(context: Context, *abilities: str) -> None:
    """Raise if the bench file claims one of these specs, which the driver does not have."""
    for ability in abilities:
        if getattr(context.specs, ability):
            raise InputError(
                f"instruments.{context.name}.{ability}: its driver cannot do this. Remove the key."
            )
