"""Seeded encounters whose Pc is known exactly."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.stats import ncx2

from tests.independent import MU
from tests.scenes import cdm

ORBIT_M = 7e6
SPEED_M_S = math.sqrt(MU / ORBIT_M)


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
