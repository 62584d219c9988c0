"""What planning for a sail finds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from wideberth.avoidance.threat import Outcome
from wideberth.avoidance.timeline import Sailing
from wideberth.orbits.time import Epoch


@dataclass(frozen=True, slots=True, eq=False)
class Timing:
    """Lead times count back from the first red event, for a law that is kept up until then."""

    durations_s: Mapping[str, float | None] = field(default_factory=dict)  # each law's shortest
    leads_s: Mapping[str, float | None] = field(default_factory=dict)  # each law's least
    dead_zone_s: tuple[tuple[float, float], ...] = ()  # leads at which no law is enough
    worse_s: tuple[tuple[float, float], ...] = ()  # those at which every law raises the risk
    last_start: Epoch | None = None


@dataclass(frozen=True, eq=False)
class SailStudy:
    sailing: Sailing | None = None
    # For the red events, then the others: with nominal, weaker and stronger drag.
    outcomes: tuple[tuple[Outcome, ...], ...] = ()
    reason: str = ""  # why there is no sailing
    find_timing: Callable[[], Timing] = Timing

    @cached_property
    def timing(self) -> Timing:
        """It costs as much as the search, so a try that is given up never finds it."""
        return self.find_timing()
