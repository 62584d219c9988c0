"""Inertial states from osculating Keplerian elements, many at once."""

import math

import numpy as np

from wideberth.orbits.arrays import Array

_NEWTON_STEPS = 50


def states_of_elements(elements: Array, mu: float) -> Array:
    """Rows are the semi-major axis, eccentricity, inclination, node, perigee and true anomaly."""
    axis_m, eccentricity, inclination, node, perigee, anomaly = (
        column[:, None] for column in elements.T
    )
    to_node = np.hstack([np.cos(node), np.sin(node), np.zeros_like(node)])
    tilt = np.cos(inclination)
    ahead = np.hstack([-np.sin(node) * tilt, np.cos(node) * tilt, np.sin(inclination)])
    cos_u, sin_u = np.cos(perigee + anomaly), np.sin(perigee + anomaly)
    radial, transverse = cos_u * to_node + sin_u * ahead, cos_u * ahead - sin_u * to_node
    parameter_m, nearness = axis_m * (1 - eccentricity**2), 1 + eccentricity * np.cos(anomaly)
    heading = eccentricity * np.sin(anomaly) * radial + nearness * transverse
    return np.hstack([parameter_m / nearness * radial, np.sqrt(mu / parameter_m) * heading])


def true_anomalies(mean_rad: Array, eccentricity: Array) -> Array:
    """Solve Kepler's equation by Newton's method, which from π converges for any ellipse."""
    mean_rad, eccentric = mean_rad % math.tau, np.full_like(mean_rad, math.pi)
    for _ in range(_NEWTON_STEPS):
        excess = eccentric - eccentricity * np.sin(eccentric) - mean_rad
        eccentric -= excess / (1 - eccentricity * np.cos(eccentric))
        if abs(excess).max() < 1e-12:
            break
    across = np.sqrt(1 - eccentricity**2) * np.sin(eccentric)
    return np.asarray(np.arctan2(across, np.cos(eccentric) - eccentricity))
