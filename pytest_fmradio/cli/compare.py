"""`fmradio compare`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import one_record
from pytest_fmradio.results.compare import compare, parse_tolerances
from pytest_fmradio.results.store import load_record
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.results.views.comparison import as_markdown, as_text
from pytest_fmradio.results.wording import partial_passes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("old", type=Path, help="the baseline's record, or a folder with only that")
    parser.add_argument("new", type=Path)
    parser.add_argument(
        "--tolerance",
        "--fm-tolerance",
        action="append",
        default=[],
        metavar="QUANTITY=FIGURE",
        help="the change allowed beyond repeatability (default: 0.5 dB, or 3 %% of the limit)",
    )
    parser.add_argument("--markdown", action="store_true", help="print Markdown for a pull request")
    parser.add_argument("--allow-missing", action="store_true", help="the new run may cover less")


def run(arguments: Namespace) -> int:
    paths = [one_record(place) for place in (arguments.old, arguments.new)]
    old, new = map(load_record, paths)
    if paths[0].samefile(paths[1]):
        raise InputError(f"{paths[0]}: is both the baseline and the new record. Name two.")
    verdict, reason = new.verdict, new.reason
    if verdict in ("fail", "error") and new.regressions:
        # The run was held against a baseline already, perhaps with other tolerances.
        verdict, reason = decide(new.model_copy(update={"regressions": []}))
    comparison = compare(old, new, parse_tolerances(arguments.tolerance, old))
    worse, code = len(comparison.in_state("worse")), 1
    unknown = len(comparison.missing) + sum(c.hides_a_value for c in comparison.changes)
    if comparison.refusal:
        conclusion, code = f"Cannot compare: {comparison.refusal}.", 2
    elif worse:
        conclusion = f"REGRESSION in {worse} of {len(comparison.changes)} measurements."
    elif verdict != "pass":
        conclusion = f"NOT CLEARED: the new run's verdict is {verdict} ({reason})."
    elif unknown and not arguments.allow_missing:
        conclusion = (
            f"NOT CLEARED: {unknown} of the baseline's measurements are missing or not comparable."
        )
    else:
        conclusion, code = f"No regression in {comparison.compared} measurements.", 0
    if partial := partial_passes(new.measurements):
        conclusion += f" {partial}."
    print((as_markdown if arguments.markdown else as_text)(comparison, old, new, conclusion))
    return code
