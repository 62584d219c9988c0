"""The one decision: what a satellite should do about all its events, given its schedule of burns.

Each message that counts is first recomputed for the orbit that the satellite will really fly, and
given a requirement. A `Situation` holds those for one satellite. It judges a maneuver, makes a
plan, and reviews a proposal. The commands and the service only feed it and keep what it says.
"""

from wideberth.pipeline.decision.events import AssessedEvent, Constraint, heard_in
from wideberth.pipeline.decision.movers import other_side, sides_of
from wideberth.pipeline.decision.review import Proposal, Review, Verdict
from wideberth.pipeline.decision.situation import Situation

__all__ = [
    "AssessedEvent",
    "Constraint",
    "Proposal",
    "Review",
    "Situation",
    "Verdict",
    "heard_in",
    "other_side",
    "sides_of",
]
