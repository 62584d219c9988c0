"""Whether a satellite's proposal is kept, replaced or withdrawn, given its outlook."""

from dataclasses import dataclass, replace
from functools import partial

from sqlalchemy import Engine

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.events.plans import ProposalState
from wideberth.findings import Code, Finding, error, warning
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.operations.catalog import catalog_in_force
from wideberth.operations.circumstances import Circumstances
from wideberth.operations.planner.approved_plan import reassess_approved
from wideberth.operations.planner.outlook import Outlook
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.threads import object_key
from wideberth.pipeline.constraints.constraint import Duty, demands_of, doubts_about, origin_among
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.catalog_planner import Scanner
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.result import figures_result, plan_result
from wideberth.pipeline.publish import Earlier, publish
from wideberth.store.events.reviews import is_actionable
from wideberth.store.proposals.records import LatestProposal, Link, StoredProposal
from wideberth.version import __version__

_WORTH_A_CHANGE = 0.75  # of the open proposal's delta-v
_OF_A_SCAN = (
    Code.CATALOG_NOT_SCANNED,
    Code.CATALOG_STALE,
    Code.CATALOG_AVOIDED,
    Code.CATALOG_APPROACH,
)
_OF_ONE_PLAN = (Code.MANEUVER_FOR_OTHER_EVENT, Code.BURN_LENGTHENED, *_OF_A_SCAN)


@dataclass(frozen=True, slots=True)
class Revision:
    """The links belong to the new proposal, or else to the one that is kept."""

    withdraw: bool = False
    new: StoredProposal | None = None
    ephemeris: Ephemeris | None = None
    links: tuple[Link, ...] = ()

    def requested_by(self, actor: str | None) -> "Revision":
        return replace(self, new=self.new and replace(self.new, requested_by=actor))


def revise(
    engine: Engine, outlook: Outlook, latest: LatestProposal | None, given: Circumstances
) -> Revision:
    """Decide on a revision, and note in the outlook what each event is to be told."""
    if latest and latest.state is ProposalState.APPROVED:
        reassess_approved(outlook, latest)
        return Revision()
    demands = demands_of([*outlook.constraints.values()], outlook.not_ours_to_clear)
    events, scanner = [*outlook.constraints], scanner_for(engine, outlook, given)
    fresh = propose(events, demands, scanner, outlook.passes) if events else Solution(None, {})
    is_open = latest is not None and latest.state is ProposalState.PROPOSED
    may_stay = latest and is_open and not _rests_on_a_mended_error(engine, outlook, latest, fresh)
    if latest and may_stay and (kept := _kept(outlook, latest, fresh, given)):
        return kept
    for message, findings in fresh.findings.items():
        if fresh.plan or outlook.must_clear(message):
            _note(outlook, message, findings)
    return new_revision(outlook, fresh, given) if fresh.plan else Revision(withdraw=True)


def scanner_for(engine: Engine, outlook: Outlook, given: Circumstances) -> Scanner | None:
    catalog = catalog_in_force(engine)
    return Scanner(catalog, given.fleet, partial(_flown, outlook, given)) if catalog else None


def _flown(
    outlook: Outlook, given: Circumstances, plan: Plan, maneuver: Maneuver | None
) -> Ephemeris:
    craft = origin_among([*outlook.constraints.values()], plan).assessment.case.craft
    return publish(craft, maneuver, Earlier((), given.plans.not_in_orbit(craft)))


def _rests_on_a_mended_error(
    engine: Engine, outlook: Outlook, old: LatestProposal, fresh: Solution
) -> bool:
    """Its ephemeris starts from a faulty message, and a sound one has taken that one's place."""
    if fresh.plan is None or any(
        e.assessment_id == old.assessment_id for e in outlook.filed.values()
    ):
        return False
    first = origin_among([*outlook.constraints.values()], fresh.plan).assessment
    with engine.connect() as connection:
        was_sound = is_actionable(connection, old.assessment_id)
    return not was_sound and all(finding.actionable for finding in first.findings)


def _kept(
    outlook: Outlook, old: LatestProposal, fresh: Solution, given: Circumstances
) -> Revision | None:
    """Return None unless the open proposal still serves."""
    plan = fresh.plan
    if old.profile_changed or (plan and given.now > old.deadline):
        return None
    reds = [message for message in outlook.constraints if outlook.must_clear(message)]
    promised = [red for red in reds if outlook.source(red).event_id in old.cleared]
    duties = {message: each.duty for message, each in outlook.constraints.items()}
    learnt = [message for message, duty in duties.items() if duty is Duty.FAILED_ON]
    outcomes = outlook.flown(old.maneuver, {*promised, *learnt, *(plan.cleared if plan else ())})
    # A "what if" counts against it only if a new plan does better, and its own answers say more
    # of it than our recast of them.
    waived = {
        message
        for message, each in outlook.constraints.items()
        if (each.duty in (Duty.WHAT_IF, Duty.SEEN) and not (plan and message in plan.outcomes))
        or (each.duty is Duty.SEEN and each.name.label == old.label)
    }
    in_doubt = old.cleared & outlook.unknown  # which is no evidence that the burn is needless
    if not all(each.meets_goal or message in waived for message, each in outcomes.items()):
        return None
    if plan is None and not (in_doubt or (promised and given.now <= old.deadline)):
        return None
    cheap_m_s = _WORTH_A_CHANGE * old.maneuver.delta_v_m_s
    if plan and plan.maneuver.delta_v_m_s < cheap_m_s and not (in_doubt or old.requested_by):
        return None
    for red in reds:
        if plan or red not in promised:
            _note(outlook, red, tuple(f for f in fresh.findings[red] if f.code not in _OF_ONE_PLAN))
    if plan is None:
        return Revision()
    refreshed = replace(plan, outcomes=outcomes, cleared=(*plan.cleared, *promised))
    return Revision(links=links_of(outlook, refreshed))


def new_revision(outlook: Outlook, fresh: Solution, given: Circumstances) -> Revision:
    plan, ephemeris = fresh.plan, None
    assert plan is not None
    origin = origin_among([*outlook.constraints.values()], plan)
    first = origin.assessment
    shown = first if first in plan.cleared else plan.cleared[0]
    findings = (*fresh.findings[shown], *doubts_about(origin))
    if left_out := outlook.unknown - {source.event_id for source in outlook.filed.values()}:
        text = f"The plan could not be checked against the events {sorted(left_out)}."
        findings += (warning(Code.EVENT_NOT_CHECKED, text),)
    try:
        ephemeris = _flown(outlook, given, plan, plan.maneuver)
        findings += tuple(ephemeris.findings)
    except CalculationError as problem:
        findings += (error(Code.EPHEMERIS_FAILED, f"No ephemeris could be made: {problem}"),)
    _note(outlook, shown, findings)
    stored = StoredProposal(
        satellite=object_key(first.case.primary),
        assessment_id=outlook.source(first).assessment_id,
        fleet_id=given.fleet_id,
        software_version=__version__,
        planned_at=given.now,
        has_profile=first.case.has_profile,
        deadline=plan.deadline.to_datetime(),
        maneuver_start=plan.maneuver.start.to_datetime(),
        avoidance_end=plan.maneuver.avoidance_end.to_datetime(),
        maneuver_end=plan.maneuver.end.to_datetime(),
        maneuver=plan_result(plan, fresh.alternatives, shown),
        findings=list(findings),
        label=ephemeris.label if ephemeris else None,
        needs_rescreening=first.case.policy.require_rescreening,
        needs_two_people=first.case.policy.require_two_people,
    )
    return Revision(new=stored, ephemeris=ephemeris, links=links_of(outlook, plan))


def _note(outlook: Outlook, message: Assessment, findings: tuple[Finding, ...]) -> None:
    """Leave out "no need": another provider's message, or our other satellite, may have one."""
    news = (finding for finding in findings if finding.code is not Code.NO_MANEUVER_NEEDED)
    outlook.note(outlook.source(message).event_id, news)


def links_of(outlook: Outlook, plan: Plan) -> tuple[Link, ...]:
    """Link each event through its worst message."""
    links: dict[int, Link] = {}

    def worst_first(message: Assessment) -> tuple[bool, bool, float]:
        is_real = outlook.constraints[message].duty is not Duty.SEEN
        return message not in plan.cleared, not is_real, -(message.pc or 0.0)

    for message in sorted(outlook.constraints, key=worst_first):
        source = outlook.source(message)
        if message in plan.outcomes and source.event_id not in links:
            clears, figures = message in plan.cleared, figures_result(plan, message)
            links[source.event_id] = Link(source.event_id, source.assessment_id, clears, figures)
    return tuple(links.values())
