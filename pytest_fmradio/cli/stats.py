"""`fmradio stats`."""

from argparse import ArgumentParser, Namespace

from pytest_fmradio.cli.many_records import add_report_arguments, page_from, runs_from, show
from pytest_fmradio.errors import InputError
from pytest_fmradio.line import stats_page
from pytest_fmradio.line.selection import DEFAULT_SHIFTS, GROUPINGS, Selection, parse_shifts, period
from pytest_fmradio.line.yields import summarise_runs


def add_arguments(parser: ArgumentParser) -> None:
    add_report_arguments(parser)
    parser.add_argument(
        "--by", action="append", choices=GROUPINGS, help="yield for each; give two to combine them"
    )
    parser.add_argument(
        "--shifts",
        default=DEFAULT_SHIFTS,
        metavar="TIMES",
        help="when shifts begin, in local time (default: %(default)s)",
    )


def run(arguments: Namespace) -> int:
    page, by = page_from(arguments, "stats.html"), list(dict.fromkeys(arguments.by or []))
    since_s, until_s = period(arguments.since, arguments.until)
    selection = Selection(since_s, until_s, by, parse_shifts(arguments.shifts))
    with runs_from(arguments) as (runs, damaged):
        summaries = summarise_runs(runs, selection)
    if not summaries:
        raise InputError("No record is from that period. Widen --since or --until.")
    show(stats_page, summaries, damaged, arguments.json, page)
    return 0
