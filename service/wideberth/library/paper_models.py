"""The linear models behind the planners, for studies that need no message."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wideberth.avoidance.sensitivity import equinoctial_orbit, impulse_sensitivity
from wideberth.avoidance.thruster.optimal import best_direction
from wideberth.library.arguments import invalid_value, require_positive
from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.two_body import (
    jacobian,
    position_by_position,
    position_by_velocity,
)
from wideberth.risk.encounter import perpendicular_axes


@dataclass(frozen=True, slots=True, eq=False)
class BestBurn:
    delta_v_rtn_m_s: Array
    displacement_m: float  # of the primary, at the old TCA
    b_plane_displacement_m: float


def best_burn(
    primary_state: ArrayLike,
    secondary_state: ArrayLike,
    lead_s: float,
    delta_v_m_s: float = 1.0,
    strategy: str = "max-miss",
    covariance: ArrayLike | None = None,
) -> BestBurn:
    """Return the best impulse of a given size, in linear two-body motion (Gonzalo et al. 2018).

    The states are inertial, at TCA. `min-pc` needs the combined 3x3 position covariance.
    """
    primary = _require_array("primary_state", primary_state, 6)
    relative = _require_array("secondary_state", secondary_state, 6) - primary
    require_positive("lead_s", lead_s)
    require_positive("delta_v_m_s", delta_v_m_s)
    orbit = equinoctial_orbit(primary)._replace(motion_ratio=1.0)
    plane = perpendicular_axes(relative[3:])
    moves = jacobian(orbit.elements, orbit.axes, 0.0)[:3] @ impulse_sensitivity(
        orbit, -1.0 * lead_s
    )
    if not np.isfinite(plane @ moves).all():
        raise invalid_value(
            "the primary must be on a closed orbit, and the objects in relative motion"
        )
    projection = _objective_projection(strategy, plane, covariance)
    delta_v = delta_v_m_s * best_direction(
        projection @ relative[:3], -projection @ moves, 1.0 * delta_v_m_s, 1.0
    )
    return BestBurn(delta_v, math.hypot(*moves @ delta_v), math.hypot(*plane @ moves @ delta_v))


def collision_course_velocity(
    position_rtn_m: ArrayLike, time_s: float, mean_motion_rad_s: float
) -> Array:
    """Return the relative velocity that brings an object from a position to a hit after a time.

    These are the collision conditions of Jesus et al., in the turning axes of a circular orbit.
    """
    position = _require_array("position_rtn_m", position_rtn_m, 3)
    require_positive("time_s", time_s)
    require_positive("mean_motion_rad_s", mean_motion_rad_s)
    drift = position_by_position(mean_motion_rad_s, time_s) @ position
    reach = position_by_velocity(mean_motion_rad_s, time_s)
    velocity = np.linalg.lstsq(reach, -drift, rcond=1e-12)[0]
    if math.hypot(*reach @ velocity + drift) > 1e-6 * math.hypot(*drift):
        raise invalid_value(f"time_s: no velocity leads from there to a hit after {time_s:g} s")
    return np.asarray(velocity)


def evasion_displacement(
    time_s: float,
    mean_motion_rad_s: float,
    direction_rtn: ArrayLike,
    exhaust_speed_m_s: float,
    decay_per_s: float,
    dry_to_propellant: float,
) -> Array:
    """Return the RTN displacement after thrust whose propellant decays exponentially.

    With γ the decay and χ the mass ratio, the acceleration is vₑ γ e^(−γt) / (χ + e^(−γt)).
    """
    from scipy.integrate import quad_vec

    direction = _require_array("direction_rtn", direction_rtn, 3)
    for name, value in {
        "time_s": time_s,
        "mean_motion_rad_s": mean_motion_rad_s,
        "the length of direction_rtn": math.hypot(*direction),
        "exhaust_speed_m_s": exhaust_speed_m_s,
        "decay_per_s": decay_per_s,
        "dry_to_propellant": dry_to_propellant,
    }.items():
        require_positive(name, value)

    def effect(then_s: float) -> Array:
        remaining = math.exp(-decay_per_s * then_s)
        acceleration = exhaust_speed_m_s * decay_per_s * remaining / (dry_to_propellant + remaining)
        return acceleration * position_by_velocity(mean_motion_rad_s, time_s - then_s) @ direction

    total = quad_vec(effect, 0.0, min(time_s, 40 / decay_per_s), epsrel=1e-10)[0]
    return np.asarray(total / math.hypot(*direction))


def _objective_projection(strategy: str, plane: Array, covariance: ArrayLike | None) -> Array:
    """Return the rows that turn a separation into the vector whose length is to be greatest."""
    if strategy == "max-distance":
        return np.eye(3)
    if strategy == "max-miss":
        return plane
    if strategy != "min-pc" or covariance is None:
        raise invalid_value("strategy: give max-distance, max-miss, or min-pc with a covariance")
    variances, axes = np.linalg.eigh(
        plane @ _require_array("covariance", covariance, 3, 3) @ plane.T
    )
    if not variances[0] > 0:
        raise invalid_value("covariance: it is not positive definite in the b-plane")
    return np.asarray((axes / np.sqrt(variances)).T @ plane)


def _require_array(name: str, values: ArrayLike, *shape: int) -> Array:
    array = np.array(values, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise invalid_value(f"{name}: give {' by '.join(map(str, shape))} finite numbers")
    return array
