"""Pairs of objects that meet more than once."""

import numpy as np
from scipy.integrate import solve_ivp

from tests.support.independent import MU, at_closest, disc_pc, fly, gravity, rtn
from tests.support.orbit_files import later
from tests.support.scenes import cdm, edited, message

GEO_TCA, GEO_DAY_S = "2025-03-12T06:00:00.000", 86_164.0
GEO_COVARIANCE = np.diag([60.0, 200.0, 60.0, 0.002, 0.0002, 0.002]) ** 2


def period_s(state):
    axis_m = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / MU)
    return 2 * np.pi * np.sqrt(axis_m**3 / MU)


def covariance_carrier(body, span_s):
    """Return a function from time to RTN covariance, by SciPy's flight of the variations."""

    def motion(_, y):
        slope = np.array([gravity(y[:3] + step) - gravity(y[:3] - step) for step in np.eye(3)]) / 2
        matrix = y[6:].reshape(6, 6)
        return np.r_[y[3:6], gravity(y[:3]), matrix[3:].ravel(), (slope.T @ matrix[:3]).ravel()]

    start = np.r_[body.state_eme2000, np.eye(6).ravel()]
    ways = [
        solve_ivp(motion, (0, end_s), start, "DOP853", rtol=1e-8, atol=1e-5, dense_output=True).sol
        for end_s in span_s
    ]

    def at(time_s):
        y = ways[int(time_s > 0)](time_s)
        turns = [np.kron(np.eye(2), rtn(state)) for state in (y[:6], body.state_eme2000)]
        carry = turns[0] @ y[6:].reshape(6, 6) @ turns[1].T
        return carry @ body.covariance_rtn @ carry.T

    return at


def twins(seed):
    """A fast crossing with an object whose orbit is the red sample's, turned about the radius."""
    rng, red = np.random.default_rng(seed), message(edited())
    ours = red.object1.state_eme2000
    axes = rtn(ours)
    radial, along, _ = axes @ ours[3:]
    along += rng.uniform(-0.02, 0.02)
    # The same inclination, so that the two keep meeting.
    pole = np.array([0, 0, 1.0]) - axes[0, 2] * axes[0]
    turn = 2 * np.arctan2(pole @ axes[2], pole @ axes[1])
    velocity = np.array([radial, along * np.cos(turn), along * np.sin(turn)]) @ axes
    theirs = np.r_[ours[:3] + rng.normal(0, 15) * axes[0], velocity]
    covariances = red.object1.covariance_rtn, red.object2.covariance_rtn
    return cdm([ours, theirs], covariances, 20, red.tca, red.created)


def geo_pair(states, covariance=GEO_COVARIANCE):
    return cdm(states, [covariance] * 2, 20, GEO_TCA, later(GEO_TCA, -2.5 * 86_400))


def geo_drifter(next_miss_m=30.0, moved=(0, 0, 0)):
    """An object that passes 7 km from a geostationary satellite, and a day later much nearer."""
    radius_m = 42_164e3
    ours = np.array([radius_m, 0, 0, 0, np.sqrt(MU / radius_m), 0])
    theirs = ours + np.array([next_miss_m, 0, 0, 1.0, -0.03, 3.0]) + np.r_[moved, 0, 0, 0]
    # Wide enough that the 10 m by which the Sun and the Moon move that pass hardly change its Pc.
    covariance = np.diag([60.0, 200.0, 200.0, 0.01, 0.0002, 0.002]) ** 2
    states = at_closest(*(fly(each, 0.0, -GEO_DAY_S) for each in (ours, theirs)))
    return geo_pair(states, covariance)


def geo_crossing():
    """An inclined object that meets a geostationary satellite at both nodes, red at the second."""
    radius_m, tilt = 42_164e3, np.radians(8)
    speed = np.sqrt(MU / radius_m)
    ours = np.array([radius_m, 0, 0, 0, speed, 0])
    speed += 0.0075
    return geo_pair(
        [ours, np.array([radius_m + 40, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)])]
    )


def pass_near(sent, time_s, ours=None, theirs=None):
    """Return the miss and the 2D Pc of the pass near a time, with any other state then."""
    bodies = sent.object1, sent.object2
    states = [fly(each.state_eme2000, 0.0, time_s) for each in bodies]
    states = at_closest(
        states[0] if ours is None else ours, states[1] if theirs is None else theirs
    )
    span_s = min(time_s, -1.0), max(time_s, 1.0)
    covariances = [covariance_carrier(each, span_s)(time_s) for each in bodies]
    return np.linalg.norm((states[1] - states[0])[:3]), disc_pc(states, covariances, 20)
