"""`fmradio trend`."""

from argparse import ArgumentParser, Namespace

from pytest_fmradio.cli.many_records import add_report_arguments, page_from, runs_from, say, show
from pytest_fmradio.errors import InputError
from pytest_fmradio.line import trend_page
from pytest_fmradio.line.selection import Selection, period
from pytest_fmradio.line.trend import trends, usable


def add_arguments(parser: ArgumentParser) -> None:
    add_report_arguments(parser)


def run(arguments: Namespace) -> int:
    page = page_from(arguments, "trend.html")
    selection = Selection(*period(arguments.since, arguments.until))
    with runs_from(arguments) as (runs, damaged):
        runs = selection.within(runs)
    if not runs:
        raise InputError("No record is from that period. Widen --since or --until.")
    if not any(run.firmware for run in runs):
        raise InputError("No record names its firmware. Run pytest with --fm-firmware=VERSION.")
    if left_out := sum(not usable(run) for run in runs):
        say(f"records left out (no firmware, golden, error or aborted): {left_out}")
    if left_out == len(runs):
        raise InputError("No record is left to plot.")
    show(trend_page, trends(runs), damaged, arguments.json, page)
    return 0
