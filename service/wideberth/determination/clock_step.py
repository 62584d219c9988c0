"""Finding a step in the times of the fixes, as when a receiver changes its time scale."""

import numpy as np
from scipy.ndimage import median_filter

from wideberth.determination.misfit import Misfit
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_ROTATION_RAD_S
from wideberth.orbits.frames.local import rtn_along
from wideberth.orbits.time import Epoch

_LEAST_JUMP_S = 0.05  # in the residuals: the fit takes up most of a step that lies in a gap
_MOST_OF_THE_MISFIT = 0.97
_WHOLE_S, _WHOLE_SHARE = 0.06, 0.02


class ClockStepError(CalculationError):
    """From some fix on, the times are late by whole seconds, or early if that is negative."""

    def __init__(self, epoch: Epoch, late_s: int) -> None:
        super().__init__(f"the times step by {late_s} s")
        self.epoch, self.late_s = epoch, late_s


def require_steady_clock(misfit: Misfit, residuals_m: Array) -> None:
    """Raise ClockStepError for a step. A pair of burns in a gap could otherwise explain it."""
    points = misfit.points
    problem, is_used = points.problem, points.weights > 0
    times_s, states = problem.arc.times_s, problem.states
    ahead_s = residuals_m[:, 1] / np.linalg.norm(states[:, 3:], axis=1)
    jumps_s = np.abs(np.diff(median_filter(ahead_s[is_used], 5, mode="nearest")))
    if jumps_s.max() < _LEAST_JUMP_S:
        return
    time_s = float(times_s[is_used][jumps_s.argmax() + 1])
    spin = np.cross([0.0, 0.0, EARTH_ROTATION_RAD_S], states[:, :3])
    for velocities in (states[:, 3:] - spin, states[:, 3:]):  # Earth-fixed fixes, and inertial
        behind_m = -np.einsum("nij,nj->ni", rtn_along(states), velocities)
        share, late_s = misfit.explain_in_track(
            points.of_fixes(behind_m * (times_s >= time_s)[:, None])
        )
        is_whole = abs(late_s - round(late_s)) < _WHOLE_S + _WHOLE_SHARE * abs(late_s)
        if share > _MOST_OF_THE_MISFIT and is_whole and round(late_s):
            raise ClockStepError(problem.trajectory.orbit.origin + time_s, round(late_s))
