"""Encounters made to order, some with a Pc that is known exactly."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.stats import ncx2

from tests.support.independent import MU, at_closest, fly, rtn
from tests.support.scenes import cdm

ORBIT_M = 7e6
SPEED_M_S = math.sqrt(MU / ORBIT_M)
KINDS = {  # radius at TCA, speed over the circular one, crossing angle
    "fast LEO": (7.0e6, 1.0, 2.0),
    "slow LEO": (7.0e6, 1.0, 2e-3),
    "co-orbiting": (7.0e6, 1.0, 3e-5),
    "GEO": (4.2164e7, 1.0, 2e-3),
    "eccentric": (8.0e6, 1.28, 0.3),
}
RATE = math.sqrt(MU / ORBIT_M**3)


def crossing(angle, radial_m=0.0, aside_m=0.0):
    """Return two circular orbits' states at closest approach."""
    first = np.array([ORBIT_M, 0, 0, 0, SPEED_M_S, 0])
    velocity = SPEED_M_S * np.array([0, math.cos(angle), math.sin(angle)])
    miss_m = [radial_m, aside_m * math.cos(angle / 2), aside_m * math.sin(angle / 2)]
    return [first, np.r_[first[:3] + miss_m, velocity]]


def round_clouds(pc, seed):
    """Return a fast encounter of small round clouds, where Pc is a non-central chi-square's."""
    rng = np.random.default_rng(seed)
    sigma_m, bearing = 10 ** rng.uniform(0, 1.7), rng.uniform(0, 2 * math.pi)
    radius = 10 ** rng.uniform(-1.3, 0.7)  # in sigmas, like the miss
    miss = brentq(lambda miss: ncx2.cdf(radius**2, 2, miss**2) / pc - 1, 0, 20)
    miss_m = miss * sigma_m * np.array([math.cos(bearing), math.sin(bearing)])
    covariance = np.diag(np.repeat([sigma_m, 1e-3], 3)) ** 2 / 2
    return cdm(crossing(rng.uniform(0.3, 3), *miss_m), [covariance] * 2, radius * sigma_m)


def scene(kind, seed, scale=1.0):
    """Return states and RTN covariances about a retrograde equatorial primary."""
    rng, (radius_m, boost, angle) = np.random.default_rng(seed), KINDS[kind]
    speed, n = boost * math.sqrt(MU / radius_m), math.sqrt(MU / radius_m**3)
    first = np.array([radius_m, 0, 0, 0, -speed, 0])
    second = np.array([radius_m, 0, 0, 0, -speed * math.cos(angle), speed * math.sin(angle)])
    second[:3] += rng.normal(0, [15, 60, 15]) * scale
    along = second[3:] - first[3:]
    second[:3] -= along * ((second - first)[:3] @ along) / (along @ along)
    covariances = []
    for _ in range(2):
        root = np.diag(scale * rng.uniform(0.5, 2, 6) * [10, 150, 10, 10 * n, 3 * n, 10 * n])
        root[3, 1], root[4, 0] = -n * root[1, 1], -n * root[0, 0]
        covariances.append(root @ root.T)
    return [first, second], covariances


def timing_error(state, seconds):
    """Return how an object's state differs, in its RTN axes, if it is some seconds ahead."""
    gravity = -MU * state[:3] / np.linalg.norm(state[:3]) ** 3
    return seconds * np.concatenate([rtn(state) @ state[3:], rtn(state) @ gravity])


def late_arrival():
    """Make two orbits cross. The faster object is 15 s, or one sigma, out of step."""
    speed = RATE * ORBIT_M
    first = np.array([ORBIT_M, 0, 0, 0, speed, 0])
    second = np.array([ORBIT_M, 0, 0, 0, 0.9 * speed, 0.6 * speed])
    states = at_closest(first, fly(second, 0.0, 15.0))
    errors = [timing_error(states[0], 0.01), timing_error(states[1], 15.0)]
    floor = np.diag(np.repeat([10, 5 * RATE], 3)) ** 2
    return states, [floor + np.outer(each, each) for each in errors], errors


def clouds(sigma_m, velocity_m_s=(1e-3, 1e-3, 1e-3)):
    """Return two equal covariances whose sum has these sigmas."""
    return [np.diag([sigma_m] * 3 + list(velocity_m_s)) ** 2 / 2] * 2


def esa_message(row):
    """Return a message for a row of ESA's table."""
    values = {name.split()[0]: float(value) for name, value in row.items()}
    states = [
        [1e3 * values[f"{who}_j2k_{part}"] for part in ("x", "y", "z", "vx", "vy", "vz")]
        for who in "ps"
    ]
    terms = [["rr", "rt", "rn"], ["rt", "tt", "tn"], ["rn", "tn", "nn"]]
    covariances = [[[1e6 * values[f"{who}_c_{t}"] for t in line] for line in terms] for who in "ps"]
    return cdm(states, covariances, 1e3 * values["R"])
