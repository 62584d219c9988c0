"""The time in which a satellite may burn to avoid an event. Each strategy is given one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.search import LARGEST_M_S
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch


@dataclass(frozen=True, eq=False)
class BurnWindow:
    threat: Threat  # the one whose TCA the burns are timed by
    satellite: Satellite
    thruster: Thruster
    earliest: Epoch
    latest: Epoch
    orbits: int | None  # fixes the time at this many and a half before TCA
    starts: tuple[Epoch, ...] = ()  # the soonest that commanding allows, with and without haste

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

    def sizes_m_s(self, longest_s: float, arcs: int = 1) -> tuple[float, float]:
        """Return the least and the greatest delta-v of so many equal burns."""
        least, most = (
            arcs * self.thruster.delta_v_for(duration_s, self.satellite.mass_kg)
            for duration_s in (self.thruster.min_burn_s, longest_s)
        )
        return least, min(most, LARGEST_M_S)
