"""`fmradio compare`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pytest_fmradio.errors import InputError
from pytest_fmradio.results.archive import one_record
from pytest_fmradio.results.compare import carried_tolerances, compare, parse_tolerances
from pytest_fmradio.results.record import Record, Verdict
from pytest_fmradio.results.store import load_record
from pytest_fmradio.results.unchecked import BASELINE
from pytest_fmradio.results.verdict import decide
from pytest_fmradio.results.views.comparison import as_markdown, as_text
from pytest_fmradio.results.wording import counted, partial_passes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("old", type=Path, help="the baseline's record, or a folder with only that")
    parser.add_argument("new", type=Path)
    parser.add_argument(
        "--tolerance",
        "--fm-tolerance",
        action="append",
        default=[],
        metavar="QUANTITY=FIGURE",
        help="the change allowed beyond repeatability (default: the new run's own --fm-tolerance, "
        "or else 0.5 dB or 3 %% of the limit)",
    )
    parser.add_argument("--markdown", action="store_true", help="print Markdown for a pull request")
    parser.add_argument(
        "--allow-missing",
        action="store_true",
        help="accept measurements that are missing or not comparable",
    )


def run(arguments: Namespace) -> int:
    paths = [one_record(place) for place in (arguments.old, arguments.new)]
    old, new = map(load_record, paths)
    if paths[0].samefile(paths[1]):
        raise InputError(f"{paths[0]}: is both the baseline and the new record. Name two.")
    try:
        tolerances = carried_tolerances(new, old)
    except InputError as error:
        raise InputError(f"{paths[1]}: {error}") from None
    comparison = compare(old, new, tolerances | parse_tolerances(arguments.tolerance, old))
    verdict, reason = _own_verdict(new, overridden=bool(arguments.tolerance))
    worse, code = len(comparison.in_state("worse")), 1
    waived = {(limit.quantity, limit.channel) for limit in new.unchecked if limit.waived}
    unknown = sum((it.quantity, it.channel) not in waived for it in comparison.unchecked)
    unknown += sum(change.hides_a_value for change in comparison.changes)
    if comparison.refusal:
        conclusion, code = f"Cannot compare: {comparison.refusal}.", 2
    elif worse:
        conclusion = f"REGRESSION in {worse} of {counted(len(comparison.changes), 'measurement')}."
    elif verdict != "pass":
        conclusion = f"NOT CLEARED: the new run's verdict is {verdict} ({reason})."
    elif unknown and not arguments.allow_missing:
        conclusion = (
            f"NOT CLEARED: {unknown} of the baseline's measurements are missing or not comparable."
        )
    else:
        conclusion, code = f"No regression in {counted(comparison.compared, 'measurement')}.", 0
    if partial := partial_passes(new.measurements):
        conclusion += f" {partial}."
    print((as_markdown if arguments.markdown else as_text)(comparison, old, new, conclusion))
    return code


def _own_verdict(record: Record, *, overridden: bool) -> tuple[Verdict, str]:
    """The run's verdict apart from any baseline, since this comparison takes that one's place."""
    # A record that does not carry its tolerances may have failed by tighter ones than the default.
    known = overridden or "tolerances" in record.model_fields_set
    apart = {
        "regressions": [] if known else record.regressions,
        "unchecked": [limit for limit in record.unchecked if limit.source != BASELINE],
    }
    if record.verdict in ("pass", "aborted") or all(
        getattr(record, k) == v for k, v in apart.items()
    ):
        return record.verdict, record.reason
    return decide(record.model_copy(update=apart))
