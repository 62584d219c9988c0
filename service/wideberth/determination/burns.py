"""A burn as an unknown of the fit: its delta-v, its time and its length."""

from dataclasses import dataclass, replace

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.uncertainty import covariance_root
from wideberth.orbits.time import Epoch

SHORTEST_S = 1.0  # the length given to a burn that is too short to measure
SPREAD_S = 600.0

# Most burns are in-track. That matters only where the fixes cannot tell, as in a gap.
_USUAL_SHARES = (0.1, 1.0, 0.5)
_LEAST_SIZE_M_S = 2e-3
_OPEN_ACROSS = 0.2  # a scheduled burn's pointing error in radians, until it has been seen
_LATE_S, _FOUND_TIME_S, _FOUND_LENGTH_SHARE = 10.0, 200.0, 0.2


@dataclass(frozen=True, slots=True, eq=False)
class BurnEstimate:
    """One burn's estimate. Its five unknowns are the RTN delta-v, a delay, and more length.

    A found impulse may really have lasted some minutes. That changes the eccentricity by the square
    of the length, so its last unknown is `spread`, a share of the change for SPREAD_S.
    """

    burn: Burn
    planned: Burn | None = None  # None for a burn that only the fixes show
    execution_covariance: Array | None = None  # once it is taken to have been flown as planned
    spread: float = 0.0

    @property
    def is_impulse(self) -> bool:
        return self.planned is None and self.burn.duration_s <= SHORTEST_S

    def prior_root(self) -> Array:
        root = np.zeros((5, 5))
        if self.planned is None:
            root[:3, :3] = np.diag(found_sigmas_m_s(size_for_prior(self.burn)))
            root[3, 3] = _FOUND_TIME_S
            root[4, 4] = 1.0 if self.is_impulse else _FOUND_LENGTH_SHARE * self.burn.duration_s
            return root
        along = np.outer(self.planned.delta_v_rtn_m_s, self.planned.delta_v_rtn_m_s)
        open_minded = along + _OPEN_ACROSS**2 * (np.trace(along) * np.eye(3) - along)
        covariance = open_minded if self.execution_covariance is None else self.execution_covariance
        root[:3, :3], root[3, 3], root[4, 4] = covariance_root(covariance), _LATE_S, 1e-6
        return root

    def from_prior(self) -> Array:
        """Return the estimate less the prior's mean. A found burn's time has no fixed mean."""
        if self.planned is None:
            return np.array([*self.burn.delta_v_rtn_m_s, 0.0, self.spread])
        error = np.subtract(self.burn.delta_v_rtn_m_s, self.planned.delta_v_rtn_m_s)
        return np.array([*error, self.burn.epoch - self.planned.epoch, 0.0])

    def ending_by(self, last: Epoch) -> "BurnEstimate":
        """Cut a found burn off at the last fix, after which nothing is known of it."""
        if self.planned or not self.burn.start + SHORTEST_S < last < self.burn.end:
            return self
        return replace(self, burn=self.burn.part(self.burn.start, last))

    def corrected(self, change: Array) -> "BurnEstimate":
        *delta_v_m_s, delay_s, longer = change.tolist()
        radial, transverse, normal = np.add(self.burn.delta_v_rtn_m_s, delta_v_m_s).tolist()
        epoch, duration_s = self.burn.epoch + delay_s, self.burn.duration_s
        burn = replace(self.burn, epoch=epoch, delta_v_rtn_m_s=(radial, transverse, normal))
        if self.planned:
            return replace(self, burn=burn)
        if self.is_impulse:
            return replace(self, burn=burn, spread=self.spread + longer)
        duration_s = max(duration_s + longer, duration_s / 2, SHORTEST_S)
        return replace(self, burn=replace(burn, duration_s=duration_s))


def size_for_prior(burn: Burn) -> float:
    """Return the size in m/s for which a burn's direction would be no surprise."""
    return float(np.linalg.norm(np.divide(burn.delta_v_rtn_m_s, _USUAL_SHARES)))


def found_sigmas_m_s(size_m_s: float) -> Array:
    """Return the prior sigmas in RTN of an undeclared burn of about this size."""
    return np.multiply(max(size_m_s, _LEAST_SIZE_M_S), _USUAL_SHARES)
