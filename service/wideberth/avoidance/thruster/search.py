"""The least size of a given kind of maneuver that clears every event."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wideberth.avoidance.bisection import least_above, least_below
from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import Thruster

LARGEST_M_S = 30.0
_SMALLEST_M_S = 1e-5
_MARGIN = 1.002  # covers the forces that the planning model leaves out
_PRECISION = 1e-3
_FAR_BELOW = 1e-6  # of its goal: an event that the sketch puts there cannot decide the size


@dataclass(frozen=True, slots=True, eq=False)
class Shape:
    """Burns of one kind, at one time, for any total delta-v."""

    burns: Callable[[float], Sequence[Burn]]
    smallest_m_s: float
    largest_m_s: float
    orbits: int | None = None  # if it is N + 1/2 orbits before a TCA


@dataclass(frozen=True, slots=True, eq=False)
class Search:
    threats: Sequence[Threat]
    thruster: Thruster
    completed: Callable[[Sequence[Burn]], tuple[Burn, ...]]  # adds the plan's other burns

    def estimate(self, shape: Shape) -> float | None:
        """Return the least delta-v by the sketches, or None.

        Risk is not monotonic in the burn: it may first carry the satellite through a covariance
        ellipse, or into another event's. Each event forbids a range of sizes, so the search steps
        to the far end of whichever range it is in, until it is in none.
        """
        size: float | None = max(shape.smallest_m_s, _SMALLEST_M_S)
        while size is not None and size <= shape.largest_m_s:
            blocker = self.blocker(shape, size)
            if blocker is None:
                return size
            size = self._past(blocker, shape, size)
        return None

    def blocker(self, shape: Shape, size: float) -> Threat | None:
        burns = self.completed(shape.burns(size))
        blocked = (t for t in self.threats if not t.roughly_after(burns, self.thruster) <= 1)
        return next(blocked, None)

    def confirm(self, shape: Shape, estimate: float) -> float | None:
        """Return the least delta-v near the estimate that numerical flights bear out, or None."""

        def enough(size: float) -> bool:
            burns = self.completed(shape.burns(size))
            risks = [
                (threat.roughly_after(burns, self.thruster), threat) for threat in self.threats
            ]
            risks.sort(key=lambda pair: -pair[0])
            near = [t for place, (risk, t) in enumerate(risks) if risk > _FAR_BELOW or not place]
            return all(threat.after(burns, self.thruster).meets_goal for threat in near)

        floor, stride = max(shape.smallest_m_s, _SMALLEST_M_S), 4 * _PRECISION
        if enough(estimate):
            size: float | None = least_below(enough, estimate, floor, stride, _PRECISION)
        else:
            size = least_above(enough, estimate, shape.largest_m_s, stride, _PRECISION)
        return size if size is None or size == floor else min(size * _MARGIN, shape.largest_m_s)

    def _past(self, threat: Threat, shape: Shape, size: float) -> float | None:
        def enough(size: float) -> bool:
            return threat.roughly_after(self.completed(shape.burns(size)), self.thruster) <= 1

        return least_above(enough, size, shape.largest_m_s, 1.0, _PRECISION)
