"""The frames that follow the Earth's axis as it precesses and nods, by IAU 2006/2000A."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from erfa import ufunc

from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import GCRF_TO_EME2000, J2000_JD
from wideberth.orbits.time import Epoch

_NODES_A_DAY = 12  # a straight line between them is within 2 mm of the series in LEO


class Equator(StrEnum):
    MOD = "MOD"  # mean equator and equinox
    TOD = "TOD"  # true equator and equinox
    TEME = "TEME"  # true equator and mean equinox, as in SGP4


@dataclass(frozen=True, slots=True)
class DatedFrame:
    equator: Equator
    epoch: Epoch | None = None  # at which the axes stand still; None if each state has its own

    def to_eme2000(self, epochs: Sequence[Epoch]) -> Array:
        """Return n x 3 x 3 rotations. By custom they serve for velocities too: 0.1 mm/s in LEO."""
        places = _NODES_A_DAY * np.array([(self.epoch or epoch).tt_days for epoch in epochs])
        earlier = np.floor(places)
        nodes = np.union1d(earlier, earlier + 1)
        turns = GCRF_TO_EME2000 @ self._from_gcrf(nodes / _NODES_A_DAY).transpose(0, 2, 1)
        rows, share = np.searchsorted(nodes, earlier), (places - earlier)[:, None, None]
        return np.asarray((1 - share) * turns[rows] + share * turns[rows + 1])

    def _from_gcrf(self, tt_days: Array) -> Array:
        if self.equator is Equator.MOD:
            return np.asarray(ufunc.pmat06(J2000_JD, tt_days))
        if self.equator is Equator.TOD:
            return np.asarray(ufunc.pnm06a(J2000_JD, tt_days))
        # Sidereal time of 1982 takes TEME to the Earth (Vallado et al., AIAA 2006-6753). Its lead
        # over the rotation angle grows so slowly that TT may stand in for UT1.
        lag_rad = ufunc.era00(J2000_JD, tt_days) - ufunc.gmst82(J2000_JD, tt_days)
        return np.asarray(ufunc.rz(lag_rad, ufunc.c2i06a(J2000_JD, tt_days)))
