"""What a satellite is asked to do: burns, or a sail's attitude timeline."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wideberth.avoidance.strategy import ManeuverKind
from wideberth.fleet.satellite import Blackout, MassLaw, Thruster
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch

if TYPE_CHECKING:
    from wideberth.avoidance.timeline import Sailing


_SLICES = 16  # of a burn whose thrust falls

_MOST_POSTPONEMENTS = 100


@dataclass(frozen=True, slots=True)
class Burn:
    """Thrust along one direction of the turning RTN axes."""

    epoch: Epoch  # of the equivalent impulse
    delta_v_rtn_m_s: tuple[float, float, float]
    duration_s: float
    propellant_kg: float
    profile: tuple[float, ...] = (1.0,)  # the share of the delta-v in each equal slice of time
    restores: bool = False  # whether it is a return burn

    @classmethod
    def by(cls, thruster: Thruster, mass_kg: float, epoch: Epoch, delta_v_rtn_m_s: Array) -> Burn:
        """Turn an impulse into the burn that gives it."""
        radial, transverse, normal = delta_v_rtn_m_s.tolist()
        propellant_kg = thruster.propellant_for(math.hypot(radial, transverse, normal), mass_kg)
        duration_s, profile = thruster.duration_for(propellant_kg), [1.0]
        if thruster.mass_law is MassLaw.EXPONENTIAL:
            edges_s = np.linspace(0.0, duration_s, _SLICES + 1)
            gains = np.diff([thruster.delta_v_for(time_s, mass_kg) for time_s in edges_s])
            profile = (gains / gains.sum()).tolist()
        return cls(epoch, (radial, transverse, normal), duration_s, propellant_kg, tuple(profile))

    @property
    def lead_in_s(self) -> float:
        """From the start to the equivalent impulse, which is at the centroid of the thrust."""
        middle = sum((index + 0.5) * share for index, share in enumerate(self.profile))
        return self.duration_s * middle / len(self.profile)

    @property
    def start(self) -> Epoch:
        return self.epoch - self.lead_in_s

    @property
    def end(self) -> Epoch:
        return self.start + self.duration_s

    @property
    def delta_v_m_s(self) -> float:
        return math.hypot(*self.delta_v_rtn_m_s)

    def part(self, start: Epoch, end: Epoch) -> Burn:
        """Return the part of the burn between two times, which must overlap the burn."""
        start, end = max(start, self.start), min(end, self.end)
        edges_s = np.linspace(0.0, self.duration_s, len(self.profile) + 1)
        new_edges_s = np.linspace(start - self.start, end - self.start, len(edges_s))
        gains = np.diff(np.interp(new_edges_s, edges_s, np.cumsum([0.0, *self.profile])))
        share = float(gains.sum())
        radial, transverse, normal = (share * each for each in self.delta_v_rtn_m_s)
        part = replace(
            self,
            delta_v_rtn_m_s=(radial, transverse, normal),
            duration_s=end - start,
            propellant_kg=share * self.propellant_kg,
            profile=tuple((gains / share).tolist()),
        )
        return replace(part, epoch=start + part.lead_in_s)

    def error_covariance_rtn(self, thruster: Thruster) -> Array:
        """Return the 3x3 covariance of the delta-v achieved (Gates's proportional terms).

        The pointing error is one sigma about each of the two axes across the thrust.
        """
        along = np.outer(self.delta_v_rtn_m_s, self.delta_v_rtn_m_s)
        across = self.delta_v_m_s**2 * np.eye(3) - along
        pointing_rad = math.radians(thruster.pointing_error_deg)
        return np.asarray(thruster.magnitude_error**2 * along + pointing_rad**2 * across)


@dataclass(frozen=True, slots=True)
class Maneuver:
    """Burns in order of time, or a sail's attitude timeline."""

    strategy: ManeuverKind
    burns: tuple[Burn, ...]
    sailing: Sailing | None = None

    @property
    def spans(self) -> list[tuple[Epoch, Epoch]]:
        """The start and end of each burn, or of the sail's timeline."""
        if self.sailing:
            return [(self.sailing.timeline.start, self.sailing.timeline.end)]
        return [(burn.start, burn.end) for burn in self.burns]

    @property
    def start(self) -> Epoch:
        return self.sailing.timeline.start if self.sailing else self.burns[0].start

    @property
    def end(self) -> Epoch:
        return self.sailing.timeline.end if self.sailing else self.burns[-1].end

    @property
    def avoidance_end(self) -> Epoch:
        """The end of the maneuver, not counting return burns."""
        return max((burn.end for burn in self.burns if not burn.restores), default=self.end)

    @property
    def duration_s(self) -> float:
        """From the first start to the last end."""
        return self.burns[0].duration_s if len(self.burns) == 1 else self.end - self.start

    @property
    def delta_v_m_s(self) -> float:
        if self.sailing:
            return self.sailing.delta_v_m_s
        return sum(burn.delta_v_m_s for burn in self.burns)

    @property
    def propellant_kg(self) -> float:
        return math.fsum(burn.propellant_kg for burn in self.burns)


def thrust_of(burns: Iterable[Burn], origin: Epoch) -> Array:
    """Return a row for each slice of each burn: start and stop in seconds, and RTN acceleration."""
    rows = []
    for burn in burns:
        start_s, slice_s = burn.epoch - origin - burn.lead_in_s, burn.duration_s / len(burn.profile)
        radial, transverse, normal = burn.delta_v_rtn_m_s
        for share in burn.profile:
            rate = share / slice_s
            rows.append(
                (start_s, start_s + slice_s, rate * radial, rate * transverse, rate * normal)
            )
            start_s += slice_s
    return np.array(rows).reshape(-1, 5)


def return_burns(
    burns: Sequence[Burn], after: Epoch, period_s: float, blackouts: Sequence[Blackout]
) -> list[Burn]:
    """Return burns that put the orbit back once the danger has passed.

    Each burn is mirrored a whole number of orbits later, at the first chance outside a blackout.
    That restores the orbit's size, shape and plane. The distance gained along the orbit stays.
    """
    first = math.ceil((after - burns[0].start) / period_s)
    for orbits in range(first, first + _MOST_POSTPONEMENTS):
        mirrored = [_mirror_burn(burn, orbits * period_s) for burn in burns]
        if not any(each.overlaps(burn.start, burn.end) for each in blackouts for burn in mirrored):
            break
    return mirrored


def _mirror_burn(burn: Burn, later_s: float) -> Burn:
    radial, transverse, normal = burn.delta_v_rtn_m_s
    epoch = (burn.epoch + later_s).rounded(1e-3)
    return replace(
        burn, epoch=epoch, delta_v_rtn_m_s=(-radial, -transverse, -normal), restores=True
    )
