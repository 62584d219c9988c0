"""A sail's attitude through a maneuver."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.sail import row_dots, unit_rows
from wideberth.orbits.time import Epoch


class Law(StrEnum):
    """A steering law: raise or lower one element fastest, lower Pc, or hold an attitude."""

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
        """Return the normals at the given fractions of each interval, interval by interval."""
        turns = self._turns_rad().clip(1e-9)[:, None, None]
        parts = turns * fractions[:, None]
        before, after = self.normals_eme2000[:-1, None], self.normals_eme2000[1:, None]
        return unit_rows((np.sin(turns - parts) * before + np.sin(parts) * after).reshape(-1, 3))

    def _turns_rad(self) -> Array:
        chords = np.diff(self.normals_eme2000, axis=0)
        return np.asarray(2 * np.arcsin(np.sqrt(row_dots(chords, chords))[:, 0].clip(0, 2) / 2))


@dataclass(frozen=True, slots=True, eq=False)
class Sailing:
    """A sail's maneuver: its attitude timeline, and what that does to the orbit."""

    timeline: Timeline
    law: Law
    steering_s: float  # from the start until the turn back begins
    edge_on_at_tca: bool
    altitude_change_m: float  # of the semi-major axis, against the usual attitude
    can_regain: bool  # whether the sail can climb back; true if no altitude is lost
    delta_v_m_s: float
