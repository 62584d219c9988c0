"""What a plan owes to each conjunction."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import TypeAlias

from wideberth.pipeline.assess.assessment import Assessment


class Requirement(Enum):
    CLEAR = auto()  # if it is red, bring it to the target; if not, do not worsen it
    CLEAR_IF_POSSIBLE = auto()  # the same for a "what if", which must never cost the plan
    HOLD_AT_TARGET = auto()  # no cause for a plan, but an earlier one failed on it
    DO_NOT_WORSEN = auto()  # red or not, as when our other satellite will move
    WATCH = auto()  # do not make it red or redder, unless that costs the plan

    @property
    def causes_a_plan(self) -> bool:
        """Whether a plan is made for it if it is red."""
        return self in (Requirement.CLEAR, Requirement.CLEAR_IF_POSSIBLE)

    def asks_to_clear(self, assessment: Assessment) -> bool:
        return self.causes_a_plan and assessment.needs_maneuver

    @property
    def may_rise(self) -> bool:
        """A clean answer to a plan must not bring another plan, which would need another answer."""
        return self is Requirement.WATCH

    @property
    def is_optional(self) -> bool:
        return self in (Requirement.CLEAR_IF_POSSIBLE, Requirement.WATCH)


Requirements: TypeAlias = Mapping[Assessment, Requirement]
