"""The record of a run. Every report is a view of it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from pytest_fmradio.results.measurement import Bound
from pytest_fmradio.standards.limits import Confidence

SCHEMA = 1

Outcome = Literal["pass", "fail", "inconclusive", "recorded"]
Spending = Literal["readings", "settling", "messages", "radio", "chamber"]
Status = Literal["pass", "fail", "inconclusive", "error", "aborted", "skipped", "not run"]
Verdict = Literal["pass", "fail", "error", "aborted", "incomplete"]
DecisionRule = Literal["simple", "guard-band"]


class Part(BaseModel):
    """Keys that a later release adds are kept."""

    model_config = ConfigDict(
        extra="allow", defer_build=True, populate_by_name=True, serialize_by_alias=True
    )


class Plot(Part):
    """A curve, with the limit at each of its points where it was judged point by point."""

    x_label: str
    y_label: str
    style: str = "line"
    x: list[float]
    y: list[float | None]
    lower: list[float | None] = []
    upper: list[float | None] = []
    bounds: list[int] = Field([], description="The indices of points that are only bounds")
    labels: list[str] = Field([], description="The name of each point of a test's own sweep")
    target: float | None = None
    x_is_value: bool = False
    band: tuple[float, float] | None = None


class AdjustmentEntry(Part):
    """A trim that the run set. The result's value is a fresh reading, taken after storing it."""

    trim: str
    as_found: int
    as_left: int
    reading_as_found: float | None = Field(description="In the result's unit")
    readings: int


class BudgetEntry(Part):
    """One term of an uncertainty. Twice the root sum of their squares is the uncertainty."""

    name: str
    distribution: str = Field(description="normal, rectangular or U-shaped")
    standard: float = Field(description="One standard deviation, in the uncertainty's unit")


class Result(Part):
    """One measurement, judged against one limit or only recorded."""

    quantity: str
    channel: str
    frequency: float = Field(description="Of the channel, in Hz; for a transmitter, on transmit")
    standard: str
    value: float | None = Field(description="Null where the bench gave no usable number")
    unit: str
    lower: float | None
    upper: float | None
    uncertainty: float = Field(description="Expanded, k = 2")
    outcome: Outcome
    readings: int = Field(0, description="Readings that the value rests on")
    bench_seconds: float = 0.0
    all_readings: int = Field(0, description="Including those for setting up and checking")
    test: str = ""
    parameters: dict[str, str] = Field({}, description="The test's own; part of its identity")
    margin: float | None = Field(None, description="To the nearer limit; negative outside it")
    marginal: bool = Field(False, description="A pass within the uncertainty of its limit")
    scatter: float = Field(0.0, description="Repeatability on this bench, one standard deviation")
    bound: Bound | None = Field(None, description="The radio's value lies beyond `value`")
    limited_by: str | None = Field(None, description="What on the bench set the value")
    reason: str | None = Field(None, description="Why the outcome is not plain from the margin")
    where: str | None = Field(None, description="The worst point of a curve")
    mask_id: str | None = Field(None, description="Equal where two curves had the same limit")
    emf_uv: float | None = Field(None, description="A receiver level as open-circuit microvolts")
    reference_dbm: float | None = Field(None, description="The carrier to which a ratio refers")
    in_ppm: bool = Field(False, description="The limit was written in ppm of the frequency")
    clause: str = ""
    confidence: Confidence = "confirmed"
    shared: bool = Field(False, description="Measured once for an earlier test of this run")
    conditions: dict[str, str] = {}
    notes: list[str] = []
    plot: Plot | None = None
    partial: str | None = Field(None, description="What the clause asks that was not covered")
    adjustment: AdjustmentEntry | None = None
    budget: list[BudgetEntry] = Field([], description="The uncertainty's terms, greatest first")


class CaseEntry(Part):
    """One radio test that the run set out to make."""

    id: str
    status: Status
    message: str = ""
    bench_seconds: float = 0.0
    profile: dict[Spending, float] = Field({}, description="Seconds, by what they were spent on")


class LeftOut(Part):
    id: str
    reason: str


class Unchecked(Part):
    """Something that the run had to check and did not. Unless waived, it prevents a pass."""

    quantity: str = Field(description="Or the name of a test that has none")
    channel: str
    source: str = Field(description="What asks for it: a file, the baseline or a station's plan")
    waived: bool = False


class InstrumentEntry(Part):
    name: str
    driver: str
    address: str
    roles: list[str]
    identity: str
    calibrated: str | None = Field(None, description="The date in the bench file, as YYYY-MM-DD")
    calibration_due: str | None = Field(None, description="Likewise")


class ChannelEntry(Part):
    """A channel as the radio file declares it. Frequencies are in Hz."""

    name: str
    frequency: float
    tx_frequency: float | None = Field(description="Null where the channel only receives")
    spacing: float
    max_deviation: float
    rated_power: float = Field(description="Of the channel's power level, in W")


class InputFile(Part):
    path: str
    sha256: str


class CalibrationEntry(Part):
    state: Literal["valid", "stale", "absent", "mismatched"]
    file: str | None = None
    date: str | None = None


class Sitting(Part):
    """One pytest session of a run that was resumed."""

    started: datetime | None
    finished: datetime | None = Field(None, description="Null if it was killed")
    station: str | None = None
    operator: str | None = None
    conditions: dict[str, str] = {}
    tests: list[str] = Field([], description="The ids of those that it decided")
    cut_short: list[CaseEntry] = Field([], description="Its tests that ended in an error or abort")
    errors: list[str] = []


class Stage(Part):
    """The complete readings of a part of a test, such as one temperature."""

    key: str
    conditions: dict[str, str]
    readings: str


class Progress(Part):
    """What --fm-resume needs. It is for the release that wrote it, and its keys may change."""

    options: dict[str, str] = {}
    planned: list[str] = []
    test_files: dict[str, str] = Field({}, description="The SHA-256 of each")
    finished: list[str] = []
    failures: dict[str, str] = Field({}, description="The first of each test")
    unreported: list[Result] = Field([], description="Of the test under way")
    errors: list[str] = Field([], description="Failures of tests that are no radio tests")
    regressions: list[str] = Field([], description="In tests that were then cut short")
    notes: list[str] = []
    stages: list[Stage] = []
    staged: list[str] = Field([], description="The tests that measured the stages")


class Record(Part):
    """One run on one unit."""

    schema_version: Literal[1] = Field(alias="schema")
    verdict: Verdict
    simulated: bool
    serial: str | None = None
    firmware: str | None = None
    reason: str = Field("", description="Why the verdict is not a pass")
    model: str = ""
    bench: str = ""
    station: str | None = None
    operator: str | None = None
    golden: bool = Field(False, description="A check of the bench on a known unit, not production")
    attempt: int | None = Field(None, description="At a station: this serial's nth, if known")
    repair: str | None = Field(None, description="What was done to the unit before this attempt")
    override: str | None = Field(None, description="Who let a retest rule be broken, and why")
    started: datetime | None = None
    finished: datetime | None = None
    bench_seconds: float = 0.0
    plan: Literal["full", "quick"] = "full"
    decision_rule: DecisionRule = "simple"
    go_no_go: bool = False
    require_complete: bool = Field(False, description="A partial pass counted as inconclusive")
    seed: int | None = None
    standards: list[str] = []
    channels: list[str] = []
    declared_channels: list[ChannelEntry] = []
    tuning_ranges: list[tuple[float, float]] = Field([], description="As declared, in Hz")
    instruments: list[InstrumentEntry] = []
    calibration: CalibrationEntry | None = None
    conditions: dict[str, str] = Field({}, description="Supply and climate, and how each is known")
    versions: dict[str, str] = {}
    inputs: list[InputFile] = []
    notes: list[str] = []
    cautions: list[str] = Field([], description="Those of the notes that an operator must see")
    errors: list[str] = Field([], description="Faults outside any one radio test")
    regressions: list[str] = Field([], description="Changes for the worse against the baseline")
    tolerances: list[str] = Field([], description="Allowed against a baseline: QUANTITY=FIGURE")
    left_out: list[LeftOut] = []
    unchecked: list[Unchecked] = []
    sittings: list[Sitting] = Field([], description="Empty unless the run was resumed")
    progress: Progress | None = Field(None, description="Null unless the run can be resumed")
    tests: list[CaseEntry] = []
    measurements: list[Result]
