"""A burn as an unknown of the fit: its delta-v, its time and its length."""

from dataclasses import dataclass, replace

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.uncertainty import covariance_root

SHORTEST_S = 1.0  # the length given to a burn that is too short to measure

# Most burns are in-track. That matters only where the fixes cannot tell, as in a gap.
_USUAL_SHARES = (0.3, 1.0, 0.5)
_LEAST_SIZE_M_S = 2e-3
_OPEN_ACROSS = 0.2  # a scheduled burn's pointing error in radians, until it has been seen
_LATE_S, _FOUND_TIME_S, _FOUND_LENGTH_SHARE = 10.0, 200.0, 0.2


@dataclass(frozen=True, slots=True, eq=False)
class FittedBurn:
    """One burn's estimate. Its five unknowns are the RTN delta-v, a delay, and more length."""

    burn: Burn
    planned: Burn | None = None  # None for a burn that only the fixes show
    execution_covariance: Array | None = None  # once it is taken to have been flown as planned

    def prior_root(self) -> Array:
        root = np.zeros((5, 5))
        if self.planned is None:
            root[:3, :3] = np.diag(found_sigmas_m_s(self.burn.delta_v_m_s))
            root[3, 3], root[4, 4] = _FOUND_TIME_S, _FOUND_LENGTH_SHARE * self.burn.duration_s
            return root
        along = np.outer(self.planned.delta_v_rtn_m_s, self.planned.delta_v_rtn_m_s)
        open_minded = along + _OPEN_ACROSS**2 * (np.trace(along) * np.eye(3) - along)
        covariance = open_minded if self.execution_covariance is None else self.execution_covariance
        root[:3, :3], root[3, 3], root[4, 4] = covariance_root(covariance), _LATE_S, 1e-6
        return root

    def from_prior(self) -> Array:
        """Return the estimate less the prior's mean. A found burn's time has no fixed mean."""
        if self.planned is None:
            return np.array([*self.burn.delta_v_rtn_m_s, 0.0, 0.0])
        error = np.subtract(self.burn.delta_v_rtn_m_s, self.planned.delta_v_rtn_m_s)
        return np.array([*error, self.burn.epoch - self.planned.epoch, 0.0])

    def corrected(self, change: Array) -> "FittedBurn":
        burn = self.burn
        radial, transverse, normal = np.add(burn.delta_v_rtn_m_s, change[:3]).tolist()
        duration_s = burn.duration_s if self.planned else burn.duration_s + float(change[4])
        burn = replace(
            burn,
            epoch=burn.epoch + float(change[3]),
            delta_v_rtn_m_s=(radial, transverse, normal),
            duration_s=max(duration_s, burn.duration_s / 2),
        )
        return replace(self, burn=burn)


def found_sigmas_m_s(size_m_s: float) -> Array:
    """Return the prior sigmas in RTN of an undeclared burn of about this size."""
    return np.multiply(max(size_m_s, _LEAST_SIZE_M_S), _USUAL_SHARES)
