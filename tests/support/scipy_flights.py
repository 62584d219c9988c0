"""Orbits flown by SciPy under J2 and thrust, with the constants of the product."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from wideberth.orbits.constants import EARTH_J2, EARTH_MU, EARTH_RADIUS_M


def at_perigee(radius_m, eccentricity, inclination_rad):
    """Return a state at perigee, on the x axis."""
    speed = np.sqrt(EARTH_MU * (1 + eccentricity) / radius_m)
    return np.array(
        [radius_m, 0, 0, 0, speed * np.cos(inclination_rad), speed * np.sin(inclination_rad)]
    )


def slope(_, state, push_rtn):
    """Return a state's rate of change under J2 and a push."""
    position, velocity = state[:3], state[3:]
    r = np.linalg.norm(position)
    oblate = 1.5 * EARTH_J2 * (EARTH_RADIUS_M / r) ** 2
    factors = 1 + oblate * (np.array([1, 1, 3]) - 5 * (position[2] / r) ** 2)
    acceleration = -EARTH_MU / r**3 * position * factors
    if push_rtn.any():
        normal = np.cross(position, velocity)
        normal /= np.linalg.norm(normal)
        acceleration += push_rtn @ [position / r, np.cross(normal, position / r), normal]
    return np.concatenate([velocity, acceleration])


def scipy_flight(state, stop_s, thrust):
    """Return the last state. A row of `thrust` is a start, a stop and a push in RTN."""
    for span in pairwise([0.0, *thrust[:, :2].ravel(), stop_s]):
        push = thrust[thrust[:, 0] == span[0], 2:].sum(axis=0)
        state = solve_ivp(slope, span, state, "DOP853", args=(push,), rtol=3e-14, atol=1e-9).y[
            :, -1
        ]
    return state
