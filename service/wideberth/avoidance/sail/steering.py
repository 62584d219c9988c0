"""The steering laws that a sail may follow, and how well any arc of a law clears the threats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wideberth.avoidance.sail.attitude import best_normals
from wideberth.avoidance.sail.keep_out import KeepOut
from wideberth.avoidance.sail.nominal_track import SailConditions
from wideberth.avoidance.sail.window import SailWindow, Samples, limit_slew
from wideberth.avoidance.timeline import Law
from wideberth.fleet.satellite import Attitude
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.forces.sail import row_dots

_DURATION_RATIO = 1.1  # the ratio between the durations that are tried
_MOST_PLACEMENTS = 4000  # starts times encounter planes, for one duration

_SIDES = 8  # of a keep-out ellipse, that are tried first
_HALVINGS = 3  # of the angle between those sides
_MOST_GRADIENTS = 3  # threats whose Pc is steered for


@dataclass(frozen=True, eq=False)
class Steering:
    """One law's attitude at every sample of a window. Durations are counts of samples."""

    law: Law
    normals: Array
    window: SailWindow
    keep_outs: Sequence[KeepOut]
    _best_by_count: dict[int, float] = field(default_factory=dict, init=False, repr=False)

    def clearance(self, firsts: Samples, lasts: Samples) -> Array:
        """Return the least clearance over the threats, for each arc from a first to a last."""
        clearances = [
            keep_out.clearance(sums.take(lasts, axis=1) - sums.take(firsts, axis=1))
            for keep_out, sums in zip(self.keep_outs, self._sums, strict=True)
        ]
        return np.asarray(np.min(clearances, axis=0))

    def placements(self, count: int) -> tuple[Samples, Array]:
        """Return the starts that leave room for `count` samples, and the clearance of each."""
        firsts = np.flatnonzero(self._ends - np.arange(len(self._ends)) >= count)
        planes = max(len(keep_out.scales) for keep_out in self.keep_outs)
        firsts = firsts[:: 1 + len(firsts) * planes // _MOST_PLACEMENTS]
        return firsts, self.clearance(firsts, firsts + count) if len(firsts) else np.zeros(0)

    def best_clearance(self, count: int) -> float:
        if count not in self._best_by_count:
            self._best_by_count[count] = float(self.placements(count)[1].max(initial=0.0))
        return self._best_by_count[count]

    def promising_counts(self) -> Iterator[int]:
        """Yield the durations that seem to clear, shortest first.

        An arc may clear where a longer arc does not, so each duration is tried.
        """
        counts = _DURATION_RATIO ** np.arange(math.log(self.longest_count + 1, _DURATION_RATIO) + 1)
        for count in np.unique(counts.astype(int).clip(1, max(self.longest_count, 1))):
            if self.best_clearance(count) >= 1:
                yield int(count)

    @cached_property
    def rank(self) -> tuple[float, float]:
        """Lower is better: the first duration that seems to clear, then how well it does."""
        count = next(self.promising_counts(), None)
        return count or math.inf, -self.best_clearance(count or max(self.longest_count, 1))

    @cached_property
    def held_to_end(self) -> tuple[Samples, Array]:
        """For each start, the last sample that the sail can steer to, and the clearance then."""
        firsts = np.arange(len(self._ends))
        lasts = np.maximum(self._ends, firsts)
        return lasts, self.clearance(firsts, lasts)

    @cached_property
    def longest_count(self) -> int:
        return int((self._ends - np.arange(len(self._ends))).max(initial=0))

    @cached_property
    def _ends(self) -> Samples:
        return self.window.latest_ends()

    @cached_property
    def _sums(self) -> list[Array]:
        flown = limit_slew(self.normals, self.window.step_rad)
        accelerations = self.window.conditions.change_rtn(flown, self.window.drag_scales)
        return [keep_out.running_sums(accelerations) for keep_out in self.keep_outs]


def drag_steerings(window: SailWindow, keep_outs: Sequence[KeepOut]) -> list[Steering]:
    """Return the only law that drag offers: to hold the attitude that is not the usual."""
    conditions = window.conditions
    if conditions.sail.usual is Attitude.FACE_ON:
        return [Steering(Law.EDGE_ON, conditions.edge_on, window, keep_outs)]
    return [Steering(Law.FACE_ON, conditions.face_on, window, keep_outs)]


def solar_steerings(window: SailWindow, keep_outs: Sequence[KeepOut]) -> list[Steering]:
    """Return the eight laws for elements, then ways to steer for Pc, the most promising first."""
    for_elements = [
        Steering(law, best_normals(window.conditions, primers), window, keep_outs)
        for law, primers in element_primers(window.conditions).items()
    ]
    aims = keep_outs[:_MOST_GRADIENTS]
    for_pc = [each for aim in aims for each in _steerings_for_pc(aim, window, keep_outs)]
    return for_elements + sorted(for_pc, key=lambda steering: steering.rank)


def element_primers(conditions: SailConditions) -> dict[Law, Array]:
    """Return the eight directions that change an osculating element fastest (Gauss's equations)."""
    r, v = conditions.states[:, :3], conditions.states[:, 3:]
    radial, transverse, normal = conditions.axes_rtn.transpose(1, 0, 2)
    apse = np.cross(v, np.cross(r, v)) / EARTH_MU - radial
    eccentricity = 2 * row_dots(apse, r) * v - row_dots(apse, v) * r - row_dots(r, v) * apse
    # The z components are sin i times the cosine and the sine of the argument of latitude.
    inclination, node = transverse[:, 2:] * normal, radial[:, 2:] * normal
    return {
        Law.A_MAX: v,
        Law.A_MIN: -v,
        Law.E_MAX: eccentricity,
        Law.E_MIN: -eccentricity,
        Law.I_MAX: inclination,
        Law.I_MIN: -inclination,
        Law.NODE_MAX: node,
        Law.NODE_MIN: -node,
    }


def _steerings_for_pc(
    aim: KeepOut, window: SailWindow, keep_outs: Sequence[KeepOut]
) -> list[Steering]:
    """Search for the side by which to leave one threat's ellipse.

    The miss towards a side is linear in the thrust, so to push hardest along its gradient at each
    instant is optimal for the whole maneuver, and not only locally.
    """
    conditions = window.conditions

    def towards(angle_rad: float) -> Steering:
        primers = np.einsum("nij,ni->nj", conditions.axes_rtn, aim.gradient_rtn(angle_rad))
        return Steering(Law.STEER_FOR_PC, best_normals(conditions, primers), window, keep_outs)

    stride = 2 * math.pi / _SIDES
    tried = {side * stride: towards(side * stride) for side in range(_SIDES)}
    for _ in range(_HALVINGS):
        best, stride = min(tried, key=lambda angle: tried[angle].rank), stride / 2
        tried |= {angle: towards(angle) for angle in (best - stride, best + stride)}
    return list(tried.values())
