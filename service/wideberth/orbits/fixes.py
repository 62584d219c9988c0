"""Positions of a satellite from its own GNSS receiver, or from a precise orbit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto

import numpy as np
from numpy.typing import NDArray

from wideberth.findings import Finding
from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.orbits.forces.celestial import celestial_table, itrf_rotations
from wideberth.orbits.frames.rotations import DatedFrame, Frame, to_eme2000
from wideberth.orbits.time import Epoch


class LeftOut(StrEnum):
    """Why a row of a file is not in the fit."""

    UNREADABLE = auto()
    NO_FIX = auto()  # the receiver flagged it, or gave blanks, zeros or a place inside the Earth
    REPEATED = auto()
    OUTSIDE_SPAN = auto()  # too long before the others, or dated far from them
    WILD = auto()


@dataclass(frozen=True, slots=True, eq=False)
class Fixes:
    """At least one position, in order of time. Two at one time differ, and the fit judges them."""

    source: str
    tai_ns: NDArray[np.int64]
    positions_m: Array  # n x 3, in `frame`
    frame: Frame | DatedFrame = Frame.ITRF
    left_out: Mapping[LeftOut, int] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()  # what was assumed or set aside in reading them

    def __len__(self) -> int:
        return len(self.tai_ns)

    @property
    def start(self) -> Epoch:
        return Epoch(int(self.tai_ns[0]))

    @property
    def stop(self) -> Epoch:
        return Epoch(int(self.tai_ns[-1]))

    def times_s(self, origin: Epoch) -> Array:
        return (self.tai_ns - origin.tai_ns) / 1e9

    def keep(self, rows: Mask | Indices, cause: LeftOut) -> "Fixes":
        """Return some rows, and count the others as left out."""
        tai_ns = self.tai_ns[rows]
        left_out = Counter(self.left_out) + Counter({cause: len(self) - len(tai_ns)})
        return replace(self, tai_ns=tai_ns, positions_m=self.positions_m[rows], left_out=left_out)

    def in_order(self) -> "Fixes":
        """Sort by time, and leave out each row that repeats another's time and position."""
        order = np.lexsort((*self.positions_m.T, self.tai_ns))
        is_new = (np.diff(self.tai_ns[order]) != 0) | np.diff(self.positions_m[order], axis=0).any(
            1
        )
        return self.keep(order[np.append(True, is_new)], LeftOut.REPEATED)

    def positions_eme2000_m(self) -> Array:
        """Rotate the positions. The cost grows with the span, so cut stray dates off first."""
        return np.asarray(np.einsum("nij,nj->ni", self._to_eme2000(), self.positions_m))

    def _to_eme2000(self) -> Array:
        if isinstance(self.frame, DatedFrame):
            return self.frame.to_eme2000([Epoch(each) for each in self.tai_ns.tolist()])
        if not self.frame.is_earth_fixed:
            return to_eme2000(self.frame, self.start)[None, :3, :3]
        times_s = self.times_s(self.start)
        rotations = itrf_rotations(celestial_table(self.start, 0.0, times_s[-1]), times_s)
        itrf, own = (to_eme2000(each, self.start)[:3, :3] for each in (Frame.ITRF, self.frame))
        return np.asarray(rotations @ (itrf.T @ own))  # polar motion hardly changes in days


def join_fixes(parts: Sequence[Fixes]) -> Fixes:
    """Return the fixes of several files as one. If their frames differ, it is in EME2000."""
    is_alike = len({each.frame for each in parts}) == 1
    positions_m = [each.positions_m if is_alike else each.positions_eme2000_m() for each in parts]
    others = f" and {len(parts) - 1} more" if len(parts) > 1 else ""
    return Fixes(
        parts[-1].source + others,
        np.concatenate([each.tai_ns for each in parts]),
        np.concatenate(positions_m),
        parts[0].frame if is_alike else Frame.EME2000,
        sum((Counter(each.left_out) for each in parts), Counter[LeftOut]()),
        tuple(dict.fromkeys(finding for each in parts for finding in each.findings)),
    ).in_order()
