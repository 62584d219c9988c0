"""What a satellite should do about all its events, given its schedule of burns.

Each message that counts is first recomputed for the orbit that the satellite will really fly, and
given a requirement. A `Situation` holds these constraints for one satellite. It judges a maneuver,
makes a plan, and reviews a proposal. The commands and the service only fill it and store its
results.
"""

from wideberth.pipeline.decision.events import AssessedEvent, Constraint, messages_for_planning
from wideberth.pipeline.decision.movers import assess_for_secondary, split_by_satellite
from wideberth.pipeline.decision.review import Proposal, ProposalVerdict, Review
from wideberth.pipeline.decision.situation import Situation

__all__ = [
    "AssessedEvent",
    "Constraint",
    "Proposal",
    "ProposalVerdict",
    "Review",
    "Situation",
    "assess_for_secondary",
    "messages_for_planning",
    "split_by_satellite",
]
