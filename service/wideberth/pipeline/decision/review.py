"""Whether a proposal still says what a person was shown, and still serves."""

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
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment, worst_of
from wideberth.pipeline.decision.events import AssessedEvent, Constraint
from wideberth.pipeline.propose.effect import Effect
from wideberth.pipeline.propose.plan import Plan, Solution
from wideberth.pipeline.propose.reasons import name_of
from wideberth.pipeline.propose.result import maneuver_of
from wideberth.results.plan import EffectResult, PlanResult, Shortfall, ShortfallResult
from wideberth.risk.level import Level

_WORTH_A_CHANGE = 0.75  # of the open proposal's delta-v
_MARKEDLY = 1.1  # a Pc above the target that has grown by this is no longer what was shown

Constraints = Mapping[Assessment, Constraint]
_Entry = TypeVar("_Entry", EffectResult, ShortfallResult)


@dataclass(frozen=True)
class Proposal:
    id: int
    shown: PlanResult  # with the figures that it was proposed with
    findings: Sequence[Finding]
    label: str | None
    cleared: frozenset[int]  # events
    is_requested: bool = False  # by a person
    outdated_by: str | None = None  # what has changed that its ephemeris rests on
    has_news: bool = True  # of its own events; with none, no cheaper plan is looked for

    @cached_property
    def maneuver(self) -> Maneuver:
        return maneuver_of(self.shown)

    @property
    def is_typed(self) -> bool:
        return self.shown.strategy == MANUAL


class Verdict(Enum):
    KEEP = auto()
    REPLACE = auto()
    WITHDRAW = auto()


@dataclass(frozen=True, slots=True)
class Review:
    verdict: Verdict  # with no proposal, to replace is to make the first
    solution: Solution  # the kept plan with today's figures, the new one, or why there is none
    reason: str = ""
    is_requested: bool = False  # whether a new plan carries on what a person asked for


def review_of(
    proposal: Proposal | None,
    constraints: Constraints,
    judged: Solution | None,
    plan_afresh: Callable[[], Solution],
    now: Epoch,
    is_in_doubt: bool = False,
) -> Review:
    """A person's own burns stand until news makes them dangerous; the planner's, until bettered.

    Whenever the figures get markedly worse there is a new proposal, even for the same burns. So
    approving a proposal by its number never approves something that was not shown.
    """
    if proposal is None or judged is None or judged.plan is None:
        fresh = plan_afresh()
        if is_in_doubt and fresh.plan is None:
            return Review(Verdict.KEEP, fresh)
        return _afresh(fresh, "No event that it was made for can be judged any more.")
    old = judged.plan
    is_late = now > min(Epoch.parse(proposal.shown.deadline), old.deadline)
    changes = [*_changes(proposal, old, judged, constraints)]
    if bar := ("its deadline has passed" if is_late else "; ".join(old.implementation.breaches)):
        fresh = plan_afresh()
        if fresh.plan or not (is_in_doubt and is_late):
            return _afresh(fresh, f"It can no longer be flown: {bar}.")
    if proposal.is_typed and old.cleared and not _new_reds(proposal, old):
        return Review(Verdict.REPLACE if changes else Verdict.KEEP, judged, " ".join(changes), True)
    fresh = plan_afresh()
    changes += _bettered(proposal, old, fresh.plan, constraints, is_in_doubt)
    is_needed = (
        is_in_doubt
        or fresh.plan
        or any(each.calls_for_plan for each in map(constraints.__getitem__, old.cleared))
    )
    if changes or not is_needed:
        review = _afresh(fresh, " ".join(changes) or "No event needs it any more.")
        is_asked = fresh.plan is not None and not all(e.needs_maneuver for e in fresh.plan.cleared)
        return Review(review.verdict, fresh, review.reason, is_asked)
    unserved = {each: said for each, said in fresh.findings.items() if not fresh.clears(each)}
    told = {each: _of_no_plan(said) for each, said in unserved.items() if not judged.clears(each)}
    for each in (e for e in old.cleared if e in old.shortfalls):
        told[each] = tuple(f for f in fresh.findings[each] if f.code is Code.BEST_EFFORT)
    return Review(
        Verdict.KEEP,
        Solution(old, {e: (*said, *told.get(e, ())) for e, said in judged.findings.items()}),
    )


def _afresh(fresh: Solution, reason: str) -> Review:
    return Review(Verdict.REPLACE if fresh.plan else Verdict.WITHDRAW, fresh, reason)


def _of_no_plan(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    return tuple(each for each in findings if each.code is Code.NO_MANEUVER_POSSIBLE)


def _changes(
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
        for assessment, effect in plan.outcomes.items()
        if constraints[assessment].event_id in proposal.cleared
        or (assessment in plan.shortfalls and _is_worsened(assessment, effect))
    ]
    for assessment in (each for each in at_stake if each in (*plan.cleared, *plan.shortfalls)):
        pc, figures = plan.outcomes[assessment].riskier.pc, _about(assessment, shown.events)
        was = max((each.pc_after or 0.0 for each in figures), default=0.0)
        if pc is None or pc > _MARKEDLY * max(was, assessment.case.policy.target):
            now, then = "unknown" if pc is None else f"{pc:.1e}", f"{was:.1e}" if was else "none"
            message = assessment.case.conjunction.message_id
            left = f"it leaves {name_of(assessment)} at Pc {now}"
            yield f"By message {message} {left}, where {then} was shown."
    was_red = {
        constraints[each].event_id
        for each in at_stake
        if any(_is_red(told.kind) for told in _about(each, shown.shortfalls))
    }
    is_red = {constraints[each].event_id for each in _reds(plan) if each in at_stake}
    if was_red != is_red or any(each in at_stake for each in _new_reds(proposal, plan)):
        yield "The events that it leaves red, or makes riskier, are no longer the same."
    codes = {each.code for each in proposal.findings}
    for finding in {each for cleared in plan.cleared for each in judged.findings[cleared]}:
        if finding.code not in codes and (
            not finding.actionable or finding.code is Code.CATALOG_APPROACH
        ):
            yield finding.message
    if plan.scanned and shown.scan is None:
        yield "It has now been scanned against a catalogue."


def _is_worsened(assessment: Assessment, effect: Effect) -> bool:
    pc = effect.highest_pc
    return pc is None or pc > _MARKEDLY * (assessment.pc or 0.0)


def _is_red(kind: Shortfall) -> bool:
    return kind is not Shortfall.ABOVE_TARGET


def _reds(plan: Plan) -> list[Assessment]:
    return [assessment for assessment, each in plan.shortfalls.items() if _is_red(each.kind)]


def _new_reds(proposal: Proposal, plan: Plan) -> list[Assessment]:
    """Return what a maneuver leaves red, or makes red, that a person was not told of."""
    return [
        each
        for each in _reds(plan)
        if plan.shortfalls[each].kind
        not in (told.kind for told in _about(each, proposal.shown.shortfalls))
    ]


def _about(assessment: Assessment, entries: Sequence[_Entry]) -> list[_Entry]:
    """Pick the entries of a stored plan that speak of the same pass of the same object."""
    case = assessment.case
    return [
        each
        for each in entries
        if each.secondary.known_as == case.secondary.known_as
        and abs(Epoch.parse(each.tca) - assessment.tca) < period_s(case.primary.state_eme2000) / 4
    ]


def _bettered(
    proposal: Proposal, old: Plan, new: Plan | None, constraints: Constraints, is_in_doubt: bool
) -> Iterator[str]:
    """An unknown risk is no evidence that a smaller burn will do."""
    if new is None:
        return
    for assessment, effect in old.outcomes.items():
        constraint, better = constraints[assessment], new.outcomes.get(assessment)
        is_own_answer = proposal.label and constraint.is_clean_answer_to(proposal.label)
        is_served = assessment in new.cleared or not constraint.assessment.needs_maneuver
        if better and better.meets_goal and is_served and not (effect.meets_goal or is_own_answer):
            yield f"Another maneuver does what the policy asks for {name_of(assessment)}."
    is_cheaper = new.maneuver.delta_v_m_s < _WORTH_A_CHANGE * old.maneuver.delta_v_m_s
    if is_cheaper and proposal.has_news and not (is_in_doubt or proposal.is_requested):
        yield f"A maneuver of {new.maneuver.delta_v_m_s:.3g} m/s now does as well."


def notes_on_approved(
    proposal: Proposal,
    events: Sequence[AssessedEvent],
    without: Constraints,
    judged: Solution,
    now: Epoch,
) -> dict[int, list[Finding]]:
    """Say of each event whether a plan that is not yet flown is unsafe for it, or needless."""
    notes, name = defaultdict[int, list[Finding]](list), f"the approved proposal {proposal.id}"
    if proposal.maneuver.end <= now:
        return notes
    shortfalls = judged.plan.shortfalls if judged.plan else {}
    for event in (each for each in events if each.scheduled):
        worst, is_promised = worst_of(event.scheduled), event.id in proposal.cleared
        pcs = [worst.pc] if worst.needs_maneuver and is_promised else []
        theirs = [
            each
            for assessment, each in shortfalls.items()
            if without[assessment].event_id == event.id and without[assessment].is_scheduled
        ]
        reds = (Shortfall.TURNS_RED, Shortfall.STILL_RED) if is_promised else (Shortfall.TURNS_RED,)
        pcs += [each.pc_after for each in theirs if each.kind in reds]
        if pcs:
            pc = "unknown" if pcs[0] is None else f"{pcs[0]:.1e}"
            text = f"With {name}, this event's Pc is {pc}."
            advice = "Approve a further maneuver, or cancel the plan to get another."
            notes[event.id].append(error(Code.APPROVED_PLAN_UNSAFE, f"{text} {advice}"))
        elif raised := [each for each in theirs if each.kind is Shortfall.RAISES_RISK]:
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
    """A person may have asked for it for an event that was never red.

    Only a message that lacks its burns can show that they are not needed.
    """
    levels = [
        each.assessment.level
        for each in without.values()
        if each.event_id in proposal.cleared and each.is_firm
        if not (each.name.label and each.name.label == proposal.label)
    ]
    is_wanted = proposal.is_typed and any(level is not Level.GREEN for level in levels)
    if proposal.is_requested and plan:  # for a red pass, or for events that add up
        is_wanted |= (plan.total_pc_before or 0.0) > plan.satellite.policy.threshold
    is_red = any(each.assessment.needs_maneuver for each in without.values())
    return bool(levels) and not (is_wanted or is_red or Level.UNKNOWN in levels)
