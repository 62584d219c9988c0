"""Velocity terms for a covariance that came with none.

Zero is no neutral choice. An object that is 10 km ahead with the same inertial velocity is on
another orbit, and a cloud of such objects bends twice as fast as the track that it should follow.
"""

import numpy as np

from wideberth.orbits.constants import EARTH_MU
from wideberth.risk.covariance import has_velocity
from wideberth.risk.encounter import Encounter, Estimate


def completed(encounter: Encounter) -> Encounter:
    """Give velocity terms to each object that lacks them. Position terms do not change."""
    primary, secondary, radius_m = encounter
    if has_velocity(primary.covariance) and has_velocity(secondary.covariance):
        return encounter
    return Encounter(_with_velocity(primary), _with_velocity(secondary), radius_m)


def _with_velocity(estimate: Estimate) -> Estimate:
    """Take an error along the path as one of timing, and one across it as an oscillation.

    Neither changes the orbit's energy. The oscillation has the orbit's rate, and any phase.
    """
    state, covariance, shared = estimate
    position_m2, velocity = covariance[:3, :3], state[3:]
    rate2 = EARTH_MU / (state[:3] @ state[:3]) ** 1.5
    gravity, timing = -rate2 * state[:3], velocity / (velocity @ velocity)
    with_timing = position_m2 @ timing
    if has_velocity(covariance) or not timing @ with_timing > 0:
        return estimate
    across = gravity - velocity * (timing @ gravity)
    to_state = np.vstack([np.eye(3), np.outer(gravity, timing) + np.outer(timing, across)])
    full = to_state @ position_m2 @ to_state.T
    unexplained_m2 = position_m2 - np.outer(with_timing, with_timing) / (timing @ with_timing)
    full[3:, 3:] += rate2 * unexplained_m2
    return Estimate(state, full, to_state @ shared[:3])


def free_velocity_m_s(estimate: Estimate) -> float:
    """Return the largest sigma of the velocity that knowing the position would leave."""
    covariance = estimate.covariance
    explained = covariance[3:, :3] @ np.linalg.pinv(covariance[:3, :3]) @ covariance[:3, 3:]
    return float(np.sqrt(np.linalg.eigvalsh(covariance[3:, 3:] - explained)[-1].clip(0)))
