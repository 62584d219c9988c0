"""Whether a proposal still does what a person was shown, and is still needed."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import TypeVar

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import MANUAL
from wideberth.findings import Code, Finding, error, warning
from wideberth.fleet.satellite import Blackout
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment, worst_of
from wideberth.pipeline.decision.events import AssessedEvent, Constraint
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.explanations import conjunction_name
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.result import maneuver_from_result
from wideberth.results.plan import EffectResult, PlanResult, Shortfall, ShortfallResult
from wideberth.risk.level import Level

_CHEAPER_FACTOR = 0.75  # a plan with less than this share of the proposal's delta-v replaces it
_WORSE_FACTOR = 1.1  # a Pc above the target that has grown by this is no longer what was shown

Constraints = Mapping[Assessment, Constraint]
_Entry = TypeVar("_Entry", EffectResult, ShortfallResult)


@dataclass(frozen=True)
class Proposal:
    """A plan that has been put to a person, as it was shown to them."""

    id: int
    shown: PlanResult  # with the figures that it was proposed with
    findings: Sequence[Finding]
    label: str | None
    cleared: frozenset[int]  # the ids of the events that it clears
    is_requested: bool = False  # by a person
    outdated_by: str | None = None  # a change to an input of its ephemeris, in words
    has_news: bool = True  # its events have new messages; if not, a cheaper plan is ignored

    @cached_property
    def maneuver(self) -> Maneuver:
        return maneuver_from_result(self.shown)

    @property
    def is_manual(self) -> bool:
        return self.shown.strategy == MANUAL


class ProposalVerdict(Enum):
    KEEP = auto()
    REPLACE = auto()
    WITHDRAW = auto()


@dataclass(frozen=True, slots=True)
class Review:
    """What to do with a satellite's open proposal, and why."""

    verdict: ProposalVerdict  # with no open proposal, REPLACE makes the first
    solution: Solution  # the kept plan with today's figures, the new one, or why there is none
    reason: str = ""
    is_requested: bool = False  # whether a new plan continues a person's request


def review_proposal(
    proposal: Proposal | None,
    constraints: Constraints,
    judged: Solution | None,
    plan_afresh: Callable[[], Solution],
    now: Epoch,
    has_unknown_risk: bool = False,
) -> Review:
    """Decide whether to keep, replace or withdraw a proposal. `judged` is its evaluation today.

    Manual burns are kept until they become dangerous, and the planner's until there is a better
    plan. Whenever the figures get markedly worse there is a new proposal, even for the same burns.
    So approving a proposal by its number never approves something that was not shown.
    """
    if proposal is None or judged is None or judged.plan is None:
        fresh = plan_afresh()
        if has_unknown_risk and fresh.plan is None:
            return Review(ProposalVerdict.KEEP, fresh)
        return _replace_or_withdraw(fresh, "No event that it was made for can be judged any more.")
    old = judged.plan
    is_late = now > min(Epoch.parse(proposal.shown.deadline), old.deadline)
    changes = [*_describe_changes(proposal, old, judged, constraints)]
    obstacle = "its deadline has passed" if is_late else "; ".join(old.implementation.breaches)
    if obstacle:
        fresh = plan_afresh()
        if fresh.plan or not (has_unknown_risk and is_late):
            return _replace_or_withdraw(fresh, f"It can no longer be flown: {obstacle}.")
    if proposal.is_manual and old.cleared and not _new_red_shortfalls(proposal, old):
        verdict = ProposalVerdict.REPLACE if changes else ProposalVerdict.KEEP
        return Review(verdict, judged, " ".join(changes), is_requested=True)
    fresh = plan_afresh()
    changes += _describe_improvements(proposal, old, fresh.plan, constraints, has_unknown_risk)
    is_needed = (
        has_unknown_risk
        or fresh.plan
        or any(each.calls_for_plan for each in map(constraints.__getitem__, old.cleared))
    )
    if changes or not is_needed:
        review = _replace_or_withdraw(fresh, " ".join(changes) or "No event needs it any more.")
        is_requested = fresh.plan is not None and not all(
            e.needs_maneuver for e in fresh.plan.cleared
        )
        return Review(review.verdict, fresh, review.reason, is_requested)
    # The kept plan takes over the new search's reasons why an event cannot be cleared.
    added = {
        assessment: _with_code(findings, Code.NO_MANEUVER_POSSIBLE)
        for assessment, findings in fresh.findings.items()
        if not (fresh.clears(assessment) or judged.clears(assessment))
    }
    for assessment in (each for each in old.cleared if each in old.shortfalls):
        added[assessment] = _with_code(fresh.findings[assessment], Code.BEST_EFFORT)
    merged = {each: (*own, *added.get(each, ())) for each, own in judged.findings.items()}
    return Review(ProposalVerdict.KEEP, Solution(old, merged))


def _replace_or_withdraw(fresh: Solution, reason: str) -> Review:
    verdict = ProposalVerdict.REPLACE if fresh.plan else ProposalVerdict.WITHDRAW
    return Review(verdict, fresh, reason)


def _with_code(findings: Sequence[Finding], code: Code) -> tuple[Finding, ...]:
    return tuple(each for each in findings if each.code is code)


def _describe_changes(
    proposal: Proposal, plan: Plan, judged: Solution, constraints: Constraints
) -> Iterator[str]:
    """Yield each way in which the same maneuver is no longer what a person was shown.

    A red event that it was not made for, and does not worsen, is no change in the maneuver.
    """
    shown = proposal.shown
    if proposal.outdated_by:
        yield f"It was planned before {proposal.outdated_by}."
    at_stake = [
        assessment
        for assessment, effect in plan.effects.items()
        if constraints[assessment].event_id in proposal.cleared
        or (assessment in plan.shortfalls and _is_worsened(assessment, effect))
    ]
    for assessment in (each for each in at_stake if each in (*plan.cleared, *plan.shortfalls)):
        pc, figures = plan.effects[assessment].riskier.pc, _entries_about(assessment, shown.events)
        shown_pc = max((each.pc_after or 0.0 for each in figures), default=0.0)
        if pc is None or pc > _WORSE_FACTOR * max(shown_pc, assessment.case.policy.target):
            now = "unknown" if pc is None else f"{pc:.1e}"
            then = f"{shown_pc:.1e}" if shown_pc else "none"
            message = assessment.case.conjunction.message_id
            left = f"it leaves {conjunction_name(assessment)} at Pc {now}"
            yield f"By message {message} {left}, where {then} was shown."
    was_red = {
        constraints[each].event_id
        for each in at_stake
        if any(_is_red(entry.kind) for entry in _entries_about(each, shown.shortfalls))
    }
    is_red = {constraints[each].event_id for each in _red_shortfalls(plan) if each in at_stake}
    if was_red != is_red or any(each in at_stake for each in _new_red_shortfalls(proposal, plan)):
        yield "The events that it leaves red, or makes riskier, are no longer the same."
    codes = {each.code for each in proposal.findings}
    for finding in dict.fromkeys(each for key in plan.cleared for each in judged.findings[key]):
        if finding.code not in codes and (
            not finding.actionable or finding.code is Code.CATALOG_APPROACH
        ):
            yield finding.message
    if plan.catalog_scan and shown.scan is None:
        yield "It has now been scanned against a catalogue."


def _is_worsened(assessment: Assessment, effect: Effect) -> bool:
    pc = effect.highest_pc
    return pc is None or pc > _WORSE_FACTOR * (assessment.pc or 0.0)


def _is_red(kind: Shortfall) -> bool:
    return kind is not Shortfall.ABOVE_TARGET


def _red_shortfalls(plan: Plan) -> list[Assessment]:
    return [assessment for assessment, each in plan.shortfalls.items() if _is_red(each.kind)]


def _new_red_shortfalls(proposal: Proposal, plan: Plan) -> list[Assessment]:
    """Return the assessments that a maneuver leaves or makes red, and a person was not shown."""
    return [
        each
        for each in _red_shortfalls(plan)
        if plan.shortfalls[each].kind
        not in (entry.kind for entry in _entries_about(each, proposal.shown.shortfalls))
    ]


def _entries_about(assessment: Assessment, entries: Sequence[_Entry]) -> list[_Entry]:
    """Return the entries of a stored plan that are about the same pass of the same object."""
    case = assessment.case
    return [
        each
        for each in entries
        if each.secondary.known_as == case.secondary.known_as
        and abs(Epoch.parse(each.tca) - assessment.tca) < period_s(case.primary.state_eme2000) / 4
    ]


def _describe_improvements(
    proposal: Proposal,
    old: Plan,
    new: Plan | None,
    constraints: Constraints,
    has_unknown_risk: bool,
) -> Iterator[str]:
    """Yield each way in which a new plan is better than the proposal.

    While a risk is unknown, a smaller burn does not count as better.
    """
    if new is None:
        return
    for assessment, effect in old.effects.items():
        constraint, better = constraints[assessment], new.effects.get(assessment)
        is_own_answer = proposal.label and constraint.is_clean_answer_to(proposal.label)
        is_served = assessment in new.cleared or not constraint.assessment.needs_maneuver
        if better and better.meets_goal and is_served and not (effect.meets_goal or is_own_answer):
            yield f"Another maneuver does what the policy asks for {conjunction_name(assessment)}."
    is_cheaper = new.maneuver.delta_v_m_s < _CHEAPER_FACTOR * old.maneuver.delta_v_m_s
    if is_cheaper and proposal.has_news and not (has_unknown_risk or proposal.is_requested):
        yield f"A maneuver of {new.maneuver.delta_v_m_s:.3g} m/s now does as well."


def approved_plan_findings(
    proposal: Proposal,
    events: Sequence[AssessedEvent],
    without: Constraints,
    judged: Solution,
    now: Epoch,
) -> dict[int, list[Finding]]:
    """Report, by event, where an approved plan that is not yet flown is unsafe or needless.

    `without` are the constraints with the plan's burns left out.
    """
    notes, name = defaultdict[int, list[Finding]](list), f"the approved proposal {proposal.id}"
    if proposal.maneuver.end <= now:
        return notes
    shortfalls = judged.plan.shortfalls if judged.plan else {}
    for event in (each for each in events if each.scheduled):
        worst, is_promised = worst_of(event.scheduled), event.id in proposal.cleared
        pcs = [worst.pc] if worst.needs_maneuver and is_promised else []
        own_shortfalls = [
            each
            for assessment, each in shortfalls.items()
            if without[assessment].event_id == event.id and without[assessment].is_scheduled
        ]
        reds = (Shortfall.TURNS_RED, Shortfall.STILL_RED) if is_promised else (Shortfall.TURNS_RED,)
        pcs += [each.pc_after for each in own_shortfalls if each.kind in reds]
        if pcs:
            pc = "unknown" if pcs[0] is None else f"{pcs[0]:.1e}"
            text = f"With {name}, this event's Pc is {pc}."
            advice = "Approve a further maneuver, or cancel the plan to get another."
            notes[event.id].append(error(Code.APPROVED_PLAN_UNSAFE, f"{text} {advice}"))
        elif raised := [each for each in own_shortfalls if each.kind is Shortfall.RAISES_RISK]:
            text = f"With {name}, this event's Pc rises to {raised[0].pc_after or 0:.1e}."
            notes[event.id].append(warning(Code.MANEUVER_RAISES_RISK, text))
    for blackout in _blackouts_over(judged.plan, now) if judged.plan else ():
        text = f"A burn of {name} falls in the blackout from {blackout.start.iso(0)}."
        barred = error(Code.APPROVED_PLAN_UNSAFE, f"{text} Cancel the plan to get another.")
        for event in (each for each in events if each.id in proposal.cleared):
            notes[event.id].append(barred)
    for event in (each for each in events if each.id in proposal.cleared and each.is_unknown):
        text = f"A risk is unknown, so {name} cannot be confirmed."
        notes[event.id].append(warning(Code.EVENT_NOT_CHECKED, text))
    is_ahead = now < proposal.maneuver.start
    if not notes and is_ahead and _is_needless(proposal, without, judged.plan):
        text = f"No event needs {name} now. It stands until cancelled."
        return {key: [warning(Code.APPROVED_PLAN_NEEDLESS, text)] for key in proposal.cleared}
    return notes


def _blackouts_over(plan: Plan, now: Epoch) -> list[Blackout]:
    ahead = [(start, end) for start, end in plan.maneuver.spans if end > now]
    return [e for e in plan.satellite.blackouts if any(e.overlaps(*span) for span in ahead)]


def _is_needless(proposal: Proposal, without: Constraints, plan: Plan | None) -> bool:
    """Tell whether no event needs an approved plan any more.

    A person may have asked for the plan for an event that was never red. Only a message that lacks
    the plan's burns can show that they are not needed.
    """
    levels = [
        each.assessment.level
        for each in without.values()
        if each.event_id in proposal.cleared and each.is_on_real_orbit
        if not (each.name.label and each.name.label == proposal.label)
    ]
    is_wanted = proposal.is_manual and any(level is not Level.GREEN for level in levels)
    if proposal.is_requested and plan:  # for a red pass, or for events that add up
        is_wanted |= (plan.total_pc_before or 0.0) > plan.satellite.policy.threshold
    is_red = any(each.assessment.needs_maneuver for each in without.values())
    return bool(levels) and not (is_wanted or is_red or Level.UNKNOWN in levels)
