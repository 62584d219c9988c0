"""Where an event and its plan stand, read from a screening's result or the service's event."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property

from wideberth.events import Execution, ProposalState, Standing, Thread
from wideberth.findings import OF_A_PAST_BURN, Code, Finding, Severity
from wideberth.orbits.time import Epoch
from wideberth.results.assessment import ThresholdsResult
from wideberth.results.event import EventResult
from wideberth.results.plan import PlanResult, Shortfall
from wideberth.results.proposal import ProposalResult, ScheduledBurnResult
from wideberth.results.screening import ScreeningResult
from wideberth.schedule import BurnKind
from wideberth.views.wording import thread_of, what_if_name

_WORST_FIRST = (Severity.ERROR, Severity.WARNING, Severity.INFO)


class Stage(StrEnum):
    """A proposal's state, together with what is known of the real burn."""

    OPEN = "proposed"
    APPROVED = auto()
    UPLINKED = auto()
    UNCONFIRMED = auto()
    CONFIRMED = auto()
    NOT_FLOWN = auto()
    REJECTED = auto()
    EXPIRED = auto()
    CANCELLED = auto()
    WITHDRAWN = auto()
    SUPERSEDED = auto()


_BEFORE_BURN = (Stage.APPROVED, Stage.UPLINKED)
_AFTER_BURN = (Stage.UNCONFIRMED, Stage.CONFIRMED)
_STANDING = (Stage.OPEN, *_BEFORE_BURN, *_AFTER_BURN)


def stage_of(state: ProposalState, execution: Execution | None) -> Stage:
    if execution in (Execution.CONFIRMED, Execution.NOT_FLOWN):
        return Stage(execution)
    if state is ProposalState.EXECUTED:
        return Stage.UNCONFIRMED
    return Stage.UPLINKED if state is ProposalState.APPROVED and execution else Stage(state)


def proposal_stage(proposal: ProposalResult, now: str) -> Stage:
    """Return a proposal's stage. It is `unconfirmed` as soon as its avoidance burns are over.

    It does not wait for a return burn.
    """
    execution = proposal.execution
    stage = stage_of(proposal.state, execution.status if execution else None)
    avoiding = (burn for burn in proposal.burns if burn.kind is BurnKind.AVOIDANCE)
    ends = [Epoch.parse(burn.start) + burn.duration_s for burn in avoiding]
    is_over = bool(ends) and max(ends) <= Epoch.parse(now)
    return Stage.UNCONFIRMED if stage in _BEFORE_BURN and is_over else stage


@dataclass(frozen=True)
class EventStatus:
    """What an event's page needs to know of the event and its plan, as of `now`."""

    result: ScreeningResult | EventResult
    now: str
    burns: Sequence[ScheduledBurnResult] = ()

    @property
    def policy(self) -> ThresholdsResult:
        """The thresholds. A message that was set aside has none, and gets no verdict."""
        assert self.result.policy is not None
        return self.result.policy

    @property
    def proposal(self) -> ProposalResult | None:
        return self.result.proposal if isinstance(self.result, EventResult) else None

    @property
    def maneuver(self) -> PlanResult | None:
        if isinstance(self.result, ScreeningResult):
            return self.result.maneuver
        return self.proposal.maneuver if self.proposal else None

    @property
    def stage(self) -> Stage | None:
        if self.proposal:
            return proposal_stage(self.proposal, self.now)
        return Stage.OPEN if self.maneuver else None

    @property
    def threads(self) -> list[Thread]:
        result = self.result
        return result.event.threads if isinstance(result, ScreeningResult) else result.threads

    @cached_property
    def findings(self) -> list[Finding]:
        """The findings of the event and of its standing plan, the worst first."""
        of_plan = self.proposal.findings if self.proposal and self.stage in _STANDING else ()
        distinct = {each.message: each for each in (*self.result.findings, *of_plan)}
        return sorted(distinct.values(), key=lambda each: _WORST_FIRST.index(each.severity))

    def has(self, code: Code) -> bool:
        return any(finding.code is code for finding in self.findings)

    @property
    def is_what_if(self) -> bool:
        """Whether the figures on show are those of a candidate orbit."""
        return bool(self._shown_thread and what_if_name(self._shown_thread))

    @property
    def is_answer(self) -> bool:
        """Whether the figures on show are the screener's answer to one of our plans."""
        shown = self._shown_thread
        return bool(shown and self.is_what_if and shown.label and not shown.recomputed)

    @property
    def reason_to_cancel(self) -> str | None:
        """Why a plan that is still to be flown must be cancelled, or None."""
        unsafe = (each.message for each in self.findings if each.code is Code.APPROVED_PLAN_UNSAFE)
        if text := next((each for each in unsafe if not each.startswith(OF_A_PAST_BURN)), None):
            return text
        if self.stage in _BEFORE_BURN and self._has_failed_rescreening:
            return "Its re-screening has failed. Cancel the plan to get another."
        return None

    @property
    def adds_to_unsafe_plan(self) -> bool:
        """Whether the event's proposal is open, so that the unsafe plan is an earlier one."""
        return bool(self.proposal and self.stage is Stage.OPEN and self.reason_to_cancel)

    @property
    def is_knowingly_red(self) -> bool:
        """Whether the approved plan was known to leave this event red when it was approved."""
        if not (self.maneuver and self.stage in _BEFORE_BURN) or self._has_failed_rescreening:
            return False
        pair = (self.result.primary.known_as, self.result.secondary.known_as)
        return any(
            each.kind in (Shortfall.STILL_RED, Shortfall.TURNS_RED)
            and each.secondary.known_as in pair
            for each in self.maneuver.shortfalls
        )

    @property
    def doubted_burns(self) -> list[ScheduledBurnResult]:
        """The burns whose record is disputed, or that are cancelled but still on board."""
        burns = self.burns or (self.proposal.burns if self.proposal else ())
        return [burn for burn in burns if burn.dispute or burn.on_board]

    @property
    def is_outdated(self) -> bool:
        """Whether a plan that is still ahead has not been checked against the newest message."""
        is_ahead = self.stage in (Stage.OPEN, *_BEFORE_BURN)
        return bool(self.proposal and self.proposal.outdated and is_ahead)

    @property
    def is_disproved(self) -> bool:
        """Whether something later overrules what the event's plan promised."""
        if self.reason_to_cancel and not (self.adds_to_unsafe_plan or self.is_knowingly_red):
            return True
        if self.stage in _AFTER_BURN:
            return self.has(Code.NO_MANEUVER_POSSIBLE) or self.has(Code.APPROVED_PLAN_UNSAFE)
        return self.stage is Stage.OPEN and self._has_failed_rescreening

    @property
    def planned(self) -> PlanResult | None:
        """The maneuver, if it still stands and nothing has disproved it."""
        return self.maneuver if self.stage in _STANDING and not self.is_disproved else None

    @property
    def promised(self) -> PlanResult | None:
        """The planned maneuver, unless its check is outdated or the message has its burn."""
        is_in_message = self.stage in _AFTER_BURN and not self.has(Code.MESSAGE_LACKS_BURN)
        return None if is_in_message or self.is_outdated else self.planned

    @property
    def is_held_by_errors(self) -> bool:
        """Whether an error finding should still hold a person back."""
        is_overridden = bool(self.proposal and self.proposal.overrides)
        is_held = self.stage is Stage.APPROVED and not is_overridden
        return is_held or self.stage in (None, Stage.OPEN)

    @property
    def deadline_is_for(self) -> str | None:
        """What must be done by the deadline: "Decide" or "Uplink". None if nothing must."""
        verbs = {Stage.OPEN: "Decide", Stage.APPROVED: "Uplink"}
        return verbs.get(self.stage) if self.stage and self.planned else None

    @property
    def _shown_thread(self) -> Thread | None:
        return thread_of(self.result) or next(iter(self.threads), None)

    @property
    def _has_failed_rescreening(self) -> bool:
        planned_in = self.result if isinstance(self.result, ScreeningResult) else self.proposal
        rescreening = planned_in.rescreening if planned_in else None
        return rescreening is not None and rescreening.standing is Standing.FAILED
