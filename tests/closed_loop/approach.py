"""The world's own closest approach and probability of collision."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from tests.closed_loop.orbits import rtn

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_SINES, _COSINES = np.sin(_NODES * np.pi / 2), np.cos(_NODES * np.pi / 2)


@dataclass(frozen=True, eq=False)
class Approach:
    tca_s: float
    states: tuple
    covariances_rtn: tuple
    radius_m: float

    @classmethod
    def between(cls, first, second, near_s, radius_m):
        """Find the closest approach of two orbits near a time, to the millisecond."""
        for _ in range(8):
            states = first.state(near_s), second.state(near_s)
            relative = states[1] - states[0]
            step_s = round(-relative[:3] @ relative[3:] / (relative[3:] @ relative[3:]), 3)
            if step_s == 0:
                break
            near_s += step_s
        else:
            states = first.state(near_s), second.state(near_s)
        covariances = first.covariance_rtn(near_s), second.covariance_rtn(near_s)
        return cls(near_s, states, covariances, radius_m)

    @property
    def miss_m(self):
        return math.dist(self.states[0][:3], self.states[1][:3])

    @property
    def pc(self):
        """Integrate the Gaussian over the disc: by chords, each along the narrower axis."""
        relative, combined = self.states[1] - self.states[0], np.zeros((3, 3))
        plane = rtn(np.concatenate([relative[3:], self.states[0][:3]]))[1:]
        for state, covariance in zip(self.states, self.covariances_rtn, strict=True):
            axes = rtn(state)
            combined += axes.T @ covariance[:3, :3] @ axes
        variances, turn = np.linalg.eigh(plane @ combined @ plane.T)
        (y, x), (sigma_y, sigma_x) = np.abs(plane @ relative[:3] @ turn), np.sqrt(variances)
        half, along = self.radius_m * _COSINES, (self.radius_m * _SINES - x) / sigma_x
        chords = ndtr((half - y) / sigma_y) - ndtr((-half - y) / sigma_y)
        density = np.exp(-(along**2) / 2) / (sigma_x * math.sqrt(math.tau))
        return float(np.pi / 2 * _WEIGHTS @ (half * chords * density))
