"""What planning for a sail finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wideberth.avoidance.threat import Outcome
from wideberth.avoidance.timeline import Sailing
from wideberth.orbits.time import Epoch


@dataclass(frozen=True, slots=True, eq=False)
class SailStudy:
    """Lead times count back from the first red event, for a law that is kept up until then."""

    sailing: Sailing | None = None
    # For the red events, then the others: with nominal, weaker and stronger drag.
    outcomes: tuple[tuple[Outcome, ...], ...] = ()
    durations_s: Mapping[str, float | None] = field(default_factory=dict)  # each law's shortest
    dead_zone_s: tuple[tuple[float, float], ...] = ()  # leads at which no law is enough
    worse_s: tuple[tuple[float, float], ...] = ()  # those at which every law raises the risk
    last_start: Epoch | None = None
    reason: str = ""  # why there is no sailing
    leads_s: Mapping[str, float | None] = field(default_factory=dict)  # each law's least
