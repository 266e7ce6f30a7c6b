"""Which tests write the radio's trims, and when they may."""

from collections.abc import Sequence

import pytest

from pytest_fmradio.inputs.radio_file import Channel, RadioFile
from pytest_fmradio.plugin.cases import Case
from pytest_fmradio.plugin.items import fixtures_of, is_foreign, is_shipped
from pytest_fmradio.procedures.alignment import channels_to_align

NOT_ASKED = "it writes to the radio, which needs --fm-align and a unit that is not golden"
NO_TRIMS = (
    "--fm-align was given, but the radio file names no trim. Add a [trims] table to it, or "
    "leave the option out."
)


def aligns(item: pytest.Item) -> bool:
    names = getattr(item, "fixturenames", ())
    return "alignment" in names and not all(map(is_foreign, fixtures_of(item)["alignment"]))


def cases_to_run(
    test: pytest.Function, cases: Sequence[Case], radio: RadioFile, may_align: bool
) -> list[Case]:
    """A shipped alignment runs once for each value of its trim, whatever the standards."""
    if not (is_shipped(test) and aligns(test)):
        return list(cases)
    firsts: dict[Channel, Case] = {}
    for case in cases if may_align else ():
        firsts.setdefault(case.channel, case)
    trim = test.name.removeprefix("test_align_")
    return [firsts[channel] for channel in channels_to_align(trim, radio, list(firsts))]
