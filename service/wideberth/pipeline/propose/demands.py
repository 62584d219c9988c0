"""What a plan owes to each of a satellite's events."""

from collections.abc import Collection
from dataclasses import dataclass

from wideberth.pipeline.assess.assessment import Assessment


@dataclass(frozen=True, slots=True)
class Demands:
    """What a plan owes to some events. To any other: the target if it is red, else to stay so."""

    no_worse: Collection[Assessment] = ()  # red or not, as when our other satellite will move
    to_target: Collection[Assessment] = ()  # no cause for a plan, but an earlier one failed on it
    optional: Collection[Assessment] = ()  # a "what if", which must never cost the plan
