"""A plan in the service, from its proposal to a confirmed burn in the satellite's schedule."""

from wideberth.avoidance.strategy import ManeuverKind
from wideberth.events import Execution, ProposalState, Standing
from wideberth.findings import Finding
from wideberth.model import Time, model
from wideberth.results.assessment import AssessmentResult, ObjectResult
from wideberth.results.plan import AttitudeResult, BurnResult, PlanResult, UplinkResult
from wideberth.schedule import BurnKind, BurnState


@model
class ScheduledBurnResult(BurnResult):
    """A burn with what is known of it, or a sail's stretch of steering, which has no delta-v."""

    id: str
    """The operator's name for a routine burn, or `12.1` for the first of proposal 12"""
    kind: BurnKind
    """What it is for"""
    state: BurnState
    """Only a person or evidence changes it. A routine burn that is `planned` counts as flown"""
    proposal_id: int | None
    """Null for a routine burn"""
    may_skip: bool
    """Whether a plan may leave it out"""
    may_shift_s: float
    """How far a plan may move it either way, in s"""
    may_scale: list[float] | None
    """The least and the greatest factor by which a plan may resize it"""
    recorded_by: str | None
    """Who gave it this state: the name of a token, or `service`"""
    recorded_at: Time | None
    """When"""
    dispute: str | None
    """Evidence against that record. It stands until a person records the burn again"""
    on_board: bool
    """Whether it is cancelled, and still has to be taken off the satellite"""
    performance: float | None = None
    """The delta-v that GNSS fixes show along its direction, as a share of the planned"""
    performance_sigma: float | None = None
    """One sigma of that"""


@model
class ProvenanceResult:
    """What made a result."""

    message_fingerprint: str
    """A digest of what the message says"""
    fleet_version: int
    """It fixes the profile, the policy and the orbit"""
    software_version: str
    """The release of Wideberth"""
    computed_at: Time
    """When"""


@model
class RecordResult:
    """A person's word, or the service's."""

    by: str
    """The name of a token, or `service`"""
    at: Time
    """When it was recorded"""
    comment: str
    """The reason, or the evidence"""


@model
class ExecutionResult(RecordResult):
    """What is known of the real burn."""

    status: Execution
    """Only `confirmed` says that it was flown"""


@model
class AnswerResult(AssessmentResult):
    """A message that was screened against a plan's ephemeris."""

    event_id: int
    """Its event, which is not listed if only answers know of it"""


@model
class RescreeningResult:
    """What the screener has said of a plan."""

    label: str | None
    """In the name of its ephemeris. Null if none could be made"""
    required: bool
    """Whether approval waits for it"""
    standing: Standing
    """The verdict of the answers"""
    no_conjunctions: RecordResult | None
    """A person's word that the screener found nothing"""
    messages: list[AnswerResult]
    """The newest answer of each thread"""


@model
class RetractionResult:
    """How to take back an operational ephemeris whose burn will not be flown."""

    ephemeris: str
    """The route of the file that does"""
    due: bool
    """True until that has been fetched or uploaded"""


@model
class ProposalResult:
    """A satellite's plan, and what has become of it."""

    id: int
    """Its number"""
    event_ids: list[int]
    """The events that it clears"""
    checked_event_ids: list[int]
    """The others that it was checked against"""
    state: ProposalState
    """`executed` says only that the clock has passed the maneuver"""
    deadline: Time
    """By when it must be approved and uplinked"""
    approval_barred: str | None
    """Why an open proposal cannot be approved as it is"""
    needs_override: list[str]
    """The error findings that an approval must give a reason against"""
    overrides: list[RecordResult]
    """The reasons that were given"""
    execution: ExecutionResult | None
    """The newest record of the real burn"""
    execution_history: list[ExecutionResult]
    """All of them, the oldest first"""
    retraction: RetractionResult | None
    """Null unless its operational file went out, and it no longer stands"""
    outdated: bool
    """Whether its figures rest on a message that no longer counts"""
    maneuver: PlanResult
    """The plan, which never changes, with the figures of its last check"""
    figures_digest: str
    """Stands for those figures. Send it back as `shown` with an approval"""
    burns: list[ScheduledBurnResult]
    """Its entries in the satellite's schedule, once it is approved"""
    findings: list[Finding]
    """Of steps 3 to 5"""
    closed_at: Time | None
    """When it ceased to be open"""
    closed_because: str | None
    """Why it was superseded or withdrawn"""
    superseded_by: int | None
    """The proposal that took its place"""
    decided_by: str | None
    """Who approved or rejected it"""
    comment: str | None
    """The comment of the person who decided"""
    requested_by: str | None
    """Who asked for it, unless the service made it by itself"""
    needs_two_people: bool
    """Whether it takes two approvals"""
    first_approved_by: str | None
    """Who gave the first of two approvals"""
    rescreening: RescreeningResult
    """The screener's answers"""
    provenance: ProvenanceResult
    """What made it"""


@model
class CommandPlanResult:
    """What is to be flown, and who approved it."""

    proposal_id: int
    """The proposal"""
    approved_by: list[str]
    """One name, or two"""
    satellite: ObjectResult
    """The one that moves"""
    strategy: ManeuverKind
    """The kind of maneuver"""
    start: Time
    """Of the first burn or slew"""
    duration_s: float
    """From then to the last end, in s"""
    uplinks: list[UplinkResult]
    """The pass for the upload, then the spare one"""
    burns: list[BurnResult]
    """Empty for a sail"""
    sail_timeline: list[AttitudeResult] | None
    """Null for a thruster"""
