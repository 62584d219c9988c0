"""Slow, plain calculations with SciPy that share no arithmetic with the product."""

from datetime import datetime

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation
from scipy.stats import norm

MU, RADIUS, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3


def seconds(later, earlier):
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


def rtn(state):
    radial = state[:3] / np.linalg.norm(state[:3])
    normal = np.cross(state[:3], state[3:])
    normal /= np.linalg.norm(normal)
    return np.array([radial, np.cross(normal, radial), normal])


def gravity(position):
    x, y, z = position
    r2 = x * x + y * y + z * z
    oblate, polar = 1.5 * J2 * RADIUS**2 / r2, 5 * z * z / r2
    level = 1 + oblate * (1 - polar)
    return -MU / r2**1.5 * np.array([x * level, y * level, z * (level + 2 * oblate)])


def fly(state, start_s, stop_s, push=None):
    """Integrate with J2, and with an inertial acceleration `push(time, state)` if there is one."""

    def motion(time_s, y):
        return [*y[3:], *(gravity(y[:3]) + (push(time_s, y) if push else 0))]

    if start_s == stop_s:
        return state
    return solve_ivp(motion, (start_s, stop_s), state, "DOP853", rtol=1e-12, atol=1e-8).y[:, -1]


def with_impulses(state, impulses):
    """Return the state at time zero had there been these (time, RTN delta-v) before it."""
    time_s = impulses[0][0]
    state = fly(state, 0.0, time_s)
    for burn_s, delta_v in impulses:
        state = fly(state, time_s, burn_s)
        state = state + np.concatenate([np.zeros(3), delta_v @ rtn(state)])
        time_s = burn_s
    return fly(state, time_s, 0.0)


def at_closest(first, second):
    for _ in range(4):
        relative = second - first
        step_s = -relative[:3] @ relative[3:] / (relative[3:] @ relative[3:])
        first, second = fly(first, 0.0, step_s), fly(second, 0.0, step_s)
    return first, second


def disc_pc(states, covariances_rtn, radius_m):
    """Return the 2D Pc, with each position covariance in its object's own RTN axes."""
    relative = states[1] - states[0]
    pairs = zip(map(rtn, states), covariances_rtn, strict=True)
    combined = sum(axes.T @ covariance[:3, :3] @ axes for axes, covariance in pairs)
    plane = null_space(relative[None, 3:])
    variances, turn = np.linalg.eigh(plane.T @ combined @ plane)
    (x, y), (sigma_x, sigma_y) = np.abs(relative[:3] @ plane @ turn), np.sqrt(variances)

    def chord(angle):
        half = radius_m * np.cos(angle)
        band = norm.cdf(half, y, sigma_y) - norm.cdf(-half, y, sigma_y)
        return half * band * norm.pdf(radius_m * np.sin(angle), x, sigma_x)

    return quad(chord, -np.pi / 2, np.pi / 2, epsabs=0, epsrel=1e-8)[0]


def pc_on_arrival(message, primary_state, radius_m):
    """Return the Pc if the first object has another state at the message's TCA."""
    states = at_closest(primary_state, message.object2.state_eme2000)
    covariances = message.object1.covariance_rtn, message.object2.covariance_rtn
    return disc_pc(states, covariances, radius_m)


def with_burns(state, burns, tca, scale=1.0):
    """Return the state at TCA had a result's burns been flown, each for its whole duration."""
    slices = [
        (seconds(burn["start"], tca) + index * length_s, length_s, share / length_s, burn)
        for burn in burns
        for length_s in [burn["duration_s"] / len(burn["profile"])]
        for index, share in enumerate(burn["profile"])
    ]
    time_s = min(slices[0][0], 0.0)
    state = fly(state, 0.0, time_s)
    for start_s, length_s, rate, burn in (each for each in slices if each[0] < 0):
        push = scale * rate * np.array(burn["delta_v_rtn_m_s"])
        state, time_s = fly(state, time_s, start_s), min(start_s + length_s, 0.0)
        state = fly(state, start_s, time_s, lambda _, y, push=push: push @ rtn(y))
    return fly(state, time_s, 0.0)


def pc_after_burns(message, burns, radius_m, scale=1.0):
    state = with_burns(message.object1.state_eme2000, burns, message.tca.iso(6), scale)
    return pc_on_arrival(message, state, radius_m)


def turned(state, axis, angle_deg):
    """Turn a state about its radial (0) or normal (2) axis."""
    turn = Rotation.from_rotvec(np.radians(angle_deg) * rtn(state)[axis])
    return turn.apply(state.reshape(2, 3)).ravel()
