"""What the burn strategies share, and the search for the least burn that clears every threat.

A strategy is given a `BurnWindow`, and yields `BurnShape`s. `SizeSearch` then sizes each shape.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wideberth.avoidance.bisection import least_above, least_below
from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.time import Epoch

LARGEST_M_S = 30.0
_SMALLEST_M_S = 1e-5
_MARGIN = 1.002  # covers the forces that the planning model leaves out
_PRECISION = 1e-3
_FAR_BELOW = 1e-6  # of its goal: a threat that the linear model puts this low is not flown


@dataclass(frozen=True, eq=False)
class BurnWindow:
    """The time in which a satellite may burn to avoid a threat."""

    threat: Threat  # the burns are timed from its TCA
    satellite: Satellite
    thruster: Thruster
    earliest: Epoch
    latest: Epoch
    orbits: int | None  # N, if the burn must be N + 1/2 orbits before TCA
    starts: tuple[Epoch, ...] = ()  # the soonest starts that commanding allows, rushed or not

    @cached_property
    def period_s(self) -> float:
        return period_s(self.threat.encounter.primary.state)

    def half_orbits(self) -> dict[int, Epoch]:
        """Return the times N + 1/2 orbits before TCA that may be used, by N."""
        count = math.ceil((self.threat.tca - self.earliest) / self.period_s)
        times = {
            orbits: (self.threat.tca - (orbits + 0.5) * self.period_s).rounded(1e-3)
            for orbits in (range(count) if self.orbits is None else [self.orbits])
        }
        return {n: time for n, time in times.items() if self.earliest < time < self.latest}

    def burn(self, epoch: Epoch, delta_v_rtn_m_s: Array) -> Burn:
        return Burn.by(self.thruster, self.satellite.mass_kg, epoch, delta_v_rtn_m_s)

    def burn_from(self, start: Epoch, delta_v_rtn_m_s: Array) -> Burn:
        burn = self.burn(start, delta_v_rtn_m_s)
        return replace(burn, epoch=start + burn.lead_in_s)

    def size_range_m_s(self, longest_s: float, arcs: int = 1) -> tuple[float, float]:
        """Return the least and the greatest total delta-v of `arcs` equal burns."""
        least, most = (
            arcs * self.thruster.delta_v_for(duration_s, self.satellite.mass_kg)
            for duration_s in (self.thruster.min_burn_s, longest_s)
        )
        return least, min(most, LARGEST_M_S)


@dataclass(frozen=True, slots=True, eq=False)
class BurnShape:
    """Burns whose time and direction are chosen, and whose total delta-v is still open."""

    burns: Callable[[float], Sequence[Burn]]  # from the total delta-v
    smallest_m_s: float
    largest_m_s: float
    orbits: int | None = None  # N, if the burn is N + 1/2 orbits before a TCA


@dataclass(frozen=True, slots=True, eq=False)
class SizeSearch:
    """Finds the least delta-v at which a shape meets the goal of every threat."""

    threats: Sequence[Threat]
    thruster: Thruster
    with_other_burns: Callable[[Sequence[Burn]], tuple[Burn, ...]]  # earlier and return burns

    def estimate(self, shape: BurnShape) -> float | None:
        """Return the least delta-v by the linear models, or None.

        Risk is not monotonic in the burn: it may first carry the satellite through a covariance
        ellipse, or into another threat's. Each threat forbids a range of sizes, so the search steps
        to the far end of whichever range it is in, until it is in none.
        """
        size: float | None = max(shape.smallest_m_s, _SMALLEST_M_S)
        while size is not None and size <= shape.largest_m_s:
            missed = self._first_missed(shape, size)
            if missed is None:
                return size
            size = self._least_size_clear_of(missed, shape, size)
        return None

    def _first_missed(self, shape: BurnShape, size: float) -> Threat | None:
        """Return the first threat whose goal the burns miss, by the linear model."""
        burns = self.with_other_burns(shape.burns(size))
        missed = (each for each in self.threats if not each.risk_ratio(burns, self.thruster) <= 1)
        return next(missed, None)

    def confirm(self, shape: BurnShape, estimate: float) -> float | None:
        """Return the least delta-v near the estimate that numerical flights confirm, or None."""

        def is_enough(size: float) -> bool:
            burns = self.with_other_burns(shape.burns(size))
            risks = [(threat.risk_ratio(burns, self.thruster), threat) for threat in self.threats]
            risks.sort(key=lambda pair: -pair[0])
            near = [each for i, (risk, each) in enumerate(risks) if risk > _FAR_BELOW or i == 0]
            return all(threat.after(burns, self.thruster).meets_goal for threat in near)

        floor, stride = max(shape.smallest_m_s, _SMALLEST_M_S), 4 * _PRECISION
        if is_enough(estimate):
            size: float | None = least_below(is_enough, estimate, floor, stride, _PRECISION)
        else:
            size = least_above(is_enough, estimate, shape.largest_m_s, stride, _PRECISION)
        return size if size is None or size == floor else min(size * _MARGIN, shape.largest_m_s)

    def _least_size_clear_of(self, threat: Threat, shape: BurnShape, size: float) -> float | None:
        def is_enough(size: float) -> bool:
            return threat.risk_ratio(self.with_other_burns(shape.burns(size)), self.thruster) <= 1

        return least_above(is_enough, size, shape.largest_m_s, 1.0, _PRECISION)
