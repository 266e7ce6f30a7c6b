"""The steps that procedures are made of."""

from pytest_fmradio.procedures.steps.receiver import ReceiverSteps
from pytest_fmradio.procedures.steps.sharing import shared
from pytest_fmradio.procedures.steps.transmitter import TransmitterSteps

__all__ = ["ReceiverSteps", "TransmitterSteps", "shared"]
