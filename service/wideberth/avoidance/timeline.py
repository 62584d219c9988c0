"""A sail's attitude through a maneuver."""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.orbits.arrays import Array, dot3
from wideberth.orbits.forces.sail import dots, unit
from wideberth.orbits.kernels.compiler import kernel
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


@kernel
def slewed(wanted: Array, step_rad: float) -> Array:
    """Follow the wanted normals, with either face, turning no more than a step between rows."""
    flown = wanted.copy()
    for row in range(1, len(wanted)):
        cosine = dot3(flown[row - 1], wanted[row])
        gap = math.acos(min(abs(cosine), 1.0))
        old, new = 0.0, 1.0
        if gap > step_rad:
            old, new = math.sin(gap - step_rad) / math.sin(gap), math.sin(step_rad) / math.sin(gap)
        for i in range(3):
            flown[row, i] = old * flown[row - 1, i] + math.copysign(new, cosine) * wanted[row, i]
    return flown
