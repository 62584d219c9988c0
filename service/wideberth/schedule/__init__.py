"""A satellite's one list of burns, and which of them an orbit has.

Routine, avoidance and return burns are entries alike, each with a state of its own. An orbit from
anywhere (a message, the operator's file, an ephemeris of ours) has some of them and lacks others.
`presence_in` says which, and `corrections_for` what must change for it to fly the schedule.
"""

from wideberth.schedule.burns import (
    REMEMBERED_S,
    SERVICE,
    BurnKind,
    BurnState,
    Freedom,
    ScheduledBurn,
    proposed_burns,
    routine_burn,
)
from wideberth.schedule.presence import (
    Correction,
    OrbitRecord,
    Presence,
    corrections_for,
    presence_in,
    tracking_window,
)
from wideberth.schedule.schedule import LONGEST_SPAN_S, NO_BURNS, Publication, Schedule, Schedules

__all__ = [
    "LONGEST_SPAN_S",
    "NO_BURNS",
    "REMEMBERED_S",
    "SERVICE",
    "BurnKind",
    "BurnState",
    "Correction",
    "Freedom",
    "OrbitRecord",
    "Presence",
    "Publication",
    "Schedule",
    "ScheduledBurn",
    "Schedules",
    "corrections_for",
    "presence_in",
    "proposed_burns",
    "routine_burn",
    "tracking_window",
]
