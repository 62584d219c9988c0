"""Where an event and its plan stand, read from a line of `screen --json` or an event of the API."""

from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property

from wideberth.findings import OF_A_PAST_BURN, Code, Severity
from wideberth.model import Json
from wideberth.views.thread_names import what_if_name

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


_AHEAD = (Stage.APPROVED, Stage.UPLINKED)
_BEHIND = (Stage.UNCONFIRMED, Stage.CONFIRMED)
_STANDING = (Stage.OPEN, *_AHEAD, *_BEHIND)


def stage_of(state: str, execution: str | None) -> Stage:
    if execution in (Stage.CONFIRMED, Stage.NOT_FLOWN):
        return Stage(execution)
    if state == "executed":
        return Stage.UNCONFIRMED
    return Stage.UPLINKED if state == "approved" and execution else Stage(state)


def proposal_stage(proposal: Json) -> Stage:
    execution = proposal.get("execution")
    return stage_of(proposal["state"], execution["status"] if execution else None)


@dataclass(frozen=True)
class EventStatus:
    result: Json
    now: str

    @property
    def proposal(self) -> Json | None:
        return self.result.get("proposal")

    @property
    def maneuver(self) -> Json | None:
        return (self.proposal or self.result).get("maneuver")

    @property
    def stage(self) -> Stage | None:
        if self.proposal:
            return proposal_stage(self.proposal)
        return Stage.OPEN if self.maneuver else None

    @property
    def threads(self) -> list[Json]:
        return [*self.result.get("event", self.result).get("threads", ())]

    @cached_property
    def findings(self) -> list[Json]:
        """The event's and its standing plan's, the worst first."""
        of_plan = self.proposal["findings"] if self.proposal and self.stage in _STANDING else ()
        distinct = {each["message"]: each for each in (*self.result["findings"], *of_plan)}
        return sorted(distinct.values(), key=lambda each: _WORST_FIRST.index(each["severity"]))

    def has(self, code: Code) -> bool:
        return any(finding["code"] == code for finding in self.findings)

    @property
    def is_what_if(self) -> bool:
        """Whether the figures on show are those of a candidate orbit."""
        return bool(self._shown and what_if_name(self._shown))

    @property
    def is_answer(self) -> bool:
        shown = self._shown
        return bool(shown and self.is_what_if and shown["label"] and not shown["recomputed"])

    @property
    def against_approved_plan(self) -> str | None:
        """Return why a plan that is still to be flown must be cancelled, if it must."""
        unsafe = (e["message"] for e in self.findings if e["code"] == Code.APPROVED_PLAN_UNSAFE)
        if text := next((each for each in unsafe if not each.startswith(OF_A_PAST_BURN)), None):
            return str(text)
        if self.stage in _AHEAD and self._failed_rescreening:
            return "Its re-screening has failed. Cancel the plan to get another."
        return None

    @property
    def is_disproved(self) -> bool:
        """Whether something later overrules what the event's plan promised."""
        if self.against_approved_plan:
            return True
        if self.stage in _BEHIND:
            return self.has(Code.NO_MANEUVER_POSSIBLE) or self.has(Code.APPROVED_PLAN_UNSAFE)
        return self.stage is Stage.OPEN and self._failed_rescreening

    @property
    def planned(self) -> Json | None:
        """The maneuver, while it can be counted on."""
        return self.maneuver if self.stage in _STANDING and not self.is_disproved else None

    @property
    def promised(self) -> Json | None:
        """The maneuver, while the figures on show are from before it."""
        is_seen = self.stage in _BEHIND and not self.has(Code.MESSAGE_LACKS_BURN)
        return None if is_seen else self.planned

    @property
    def is_open_to_doubt(self) -> bool:
        """Whether an error finding should still hold a person back."""
        is_overridden = bool(self.proposal and self.proposal.get("overrides"))
        is_held = self.stage is Stage.APPROVED and not is_overridden
        return is_held or self.stage in (None, Stage.OPEN)

    @property
    def deadline_is_for(self) -> str | None:
        verbs = {Stage.OPEN: "Decide", Stage.APPROVED: "Uplink"}
        return verbs.get(self.stage) if self.stage and self.planned else None

    @property
    def _shown(self) -> Json | None:
        return self.result.get("thread") or next(iter(self.threads), None)

    @property
    def _failed_rescreening(self) -> bool:
        rescreening = (self.proposal or self.result).get("rescreening")
        return bool(rescreening and rescreening["standing"] == "failed")
