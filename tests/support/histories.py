"""Past messages whose sigmas follow known curves."""

import numpy as np

from tests.support.scenes import cdm
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.time import Epoch

TCA = Epoch.parse("2025-03-12T00:00:00")
# Rows are radial, in-track and cross-track; columns are m, m/day and m/day².
POLAR = np.array([[5.0, 4.0, 1.0], [40.0, 90.0, 60.0], [6.0, 3.0, 0.8]])
EQUATORIAL = np.array([[12.0, 9.0, 2.0], [150.0, 200.0, 250.0], [10.0, 8.0, 1.5]])


def sigmas_m(curves, days):
    return curves @ [1, days, days**2]


def crossing(days, polar_m=None, equatorial_m=None, altitude_m=730e3, miss_m=30.0):
    """Write a message, some days before TCA, of a polar orbit that crosses an equatorial one."""
    radius_m = EARTH_RADIUS_M + altitude_m
    speed = np.sqrt(EARTH_MU / radius_m)
    states = [[radius_m, 0, 0, 0, 0, speed], [radius_m + miss_m, 0, 0, 0, speed, 0]]
    first = sigmas_m(POLAR, days) if polar_m is None else polar_m
    second = sigmas_m(EQUATORIAL, days) if equatorial_m is None else equatorial_m
    covariances = [np.diag(np.square(first)), np.diag(np.square(second))]
    return cdm(states, covariances, 10, created=(TCA + -days * DAY_S).iso())


def history(count=30, scatter=0.0, outliers=0.0, **place):
    random = np.random.default_rng(4)
    for days in np.linspace(0.05, 7, count):
        factors = np.exp(scatter * random.normal(size=(2, 3)))
        factors *= np.where(random.random((2, 1)) < outliers, 100, 1)
        sigmas = factors * [sigmas_m(POLAR, days), sigmas_m(EQUATORIAL, days)]
        yield crossing(days, *sigmas, **place)
