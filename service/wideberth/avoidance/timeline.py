"""A sail's attitude through a maneuver."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.sail import dots, unit
from wideberth.orbits.time import Epoch


@dataclass(frozen=True, slots=True, eq=False)
class Timeline:
    """The sail's unit normal, which turns evenly along the great circle between samples.

    It includes the slews from and to the usual attitude, which is flown outside it.
    """

    origin: Epoch
    times_s: Array
    normals_eme2000: Array

    @property
    def start(self) -> Epoch:
        return self.origin + float(self.times_s[0])

    @property
    def end(self) -> Epoch:
        return self.origin + float(self.times_s[-1])

    @property
    def max_rate_deg_s(self) -> float:
        return math.degrees((self._turns_rad() / np.diff(self.times_s)).max())

    def between(self, fractions: Array) -> Array:
        """Return the normals at these fractions of the first interval, then of the next, and on."""
        turns = self._turns_rad().clip(1e-9)[:, None, None]
        parts = turns * fractions[:, None]
        before, after = self.normals_eme2000[:-1, None], self.normals_eme2000[1:, None]
        return unit((np.sin(turns - parts) * before + np.sin(parts) * after).reshape(-1, 3))

    def _turns_rad(self) -> Array:
        chords = np.diff(self.normals_eme2000, axis=0)
        return np.asarray(2 * np.arcsin(np.sqrt(dots(chords, chords))[:, 0].clip(0, 2) / 2))


class Law(StrEnum):
    A_MAX = "a-max"
    A_MIN = "a-min"
    E_MAX = "e-max"
    E_MIN = "e-min"
    I_MAX = "i-max"
    I_MIN = "i-min"
    NODE_MAX = "node-max"
    NODE_MIN = "node-min"
    STEER_FOR_PC = "steer-for-pc"
    FACE_ON = "face-on"
    EDGE_ON = "edge-on"


@dataclass(frozen=True, slots=True, eq=False)
class Sailing:
    timeline: Timeline
    law: Law
    steering_s: float  # from the start until the turn back begins
    edge_on_at_tca: bool
    altitude_change_m: float  # of the semi-major axis, against the usual attitude
    can_regain: bool  # true too if nothing is lost
    delta_v_m_s: float
