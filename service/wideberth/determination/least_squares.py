"""Robust least squares with priors: correcting a trial orbit until it fits some fixes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.sparse import csr_array

from wideberth.avoidance.maneuver import Burn
from wideberth.determination.forces import PROCESS_NOISES, Force
from wideberth.determination.noise import (
    local_weights,
    point_sigmas_m,
    robust_sigmas_m,
    robust_weights,
)
from wideberth.determination.trial_orbit import BIAS_COLUMNS, TrialFlight, TrialOrbit, time_grid_s
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.orbits.frames.local import rtn_along
from wideberth.orbits.propagation.decay import perigee_height_m

_STEPS_IN_POINT = 5
# A run at an end is tried at each step up to the first of these, and then more coarsely.
_END_ORBITS = np.array([0.4, 2.5])
_MOST_FLIGHTS, _MOST_REWEIGHTINGS = 12, 14
_WIDEST_SIGMA_M, _NARROWING = 2e4, 4.0
_LINEAR_M = 30.0  # a smaller correction needs no new flight to confirm it


@dataclass(frozen=True, slots=True, eq=False)
class Arc:
    """Fixes in EME2000, in order of time."""

    times_s: Array
    positions_m: Array
    step_s: float  # of the flights through them

    def take(self, rows: Mask) -> "Arc":
        return Arc(self.times_s[rows], self.positions_m[rows], self.step_s)

    @property
    def point_s(self) -> float:
        return _STEPS_IN_POINT * self.step_s

    @property
    def points(self) -> Indices:
        """The normal point that each fix belongs to."""
        return np.asarray((self.times_s - self.times_s[0]) // self.point_s, np.intp)


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """The residuals of an arc on a trajectory, and their derivatives by the unknowns."""

    arc: Arc
    trajectory: TrialFlight

    @cached_property
    def states(self) -> Array:
        return self.trajectory.states_at(self.arc.times_s)

    @cached_property
    def residuals_m(self) -> Array:
        radial_m, across_m = self.trajectory.orbit.bias_m
        residuals_m = residuals_rtn_m(self.arc.positions_m, self.states)
        return np.asarray(residuals_m - [radial_m, 0.0, across_m])

    @cached_property
    def by_effect(self) -> Array:
        """The derivative of the RTN position at each time of the flight by an effect."""
        flight = self.trajectory.flight
        return np.asarray(rtn_along(flight.states) @ flight.transitions[:, :3])

    @cached_property
    def partials(self) -> Array:
        partials = np.asarray(self.by_effect @ self.trajectory.effects)
        partials[:, ::2, BIAS_COLUMNS] = np.eye(2)
        return partials

    @cached_property
    def to_fixes(self) -> csr_array:
        """The matrix that interpolates from the flight's times to those of the fixes."""
        flight_s, times_s = self.trajectory.times_s, self.arc.times_s
        after = np.searchsorted(flight_s, times_s).clip(1, len(flight_s) - 1)
        share = (times_s - flight_s[after - 1]) / (flight_s[after] - flight_s[after - 1])
        places = np.tile(np.arange(len(times_s)), 2), np.append(after - 1, after)
        return csr_array((np.append(1 - share, share), places), (len(times_s), len(flight_s)))

    def residuals_after(self, change: Array) -> Array:
        return np.asarray(self.residuals_m - self.to_fixes @ (self.partials @ change))


@dataclass(frozen=True, eq=False)
class NormalPoints:
    """The weighted means of the fixes over each few minutes, divided by their sigmas."""

    problem: LinearProblem
    weights: Array  # of the fixes
    sigmas_m: Array  # of the points, on each axis

    @cached_property
    def _from_fixes(self) -> csr_array:
        points = self.problem.arc.points
        shares = self.weights / np.bincount(points, self.weights).clip(1e-12)[points]
        return csr_array((shares, (points, np.arange(len(points)))))

    @cached_property
    def _from_flight(self) -> csr_array:
        return self._from_fixes @ self.problem.to_fixes

    @cached_property
    def times_s(self) -> Array:
        """The start of each point's span."""
        arc = self.problem.arc
        return np.asarray(arc.times_s[0] + arc.point_s * np.arange(len(self.sigmas_m)))

    def of_fixes(self, values_m: Array) -> Array:
        """Return one column, from RTN values at the fixes."""
        return np.asarray((self._from_fixes @ values_m) / self.sigmas_m).ravel()

    def of_flight(self, partials: Array) -> Array:
        """Return columns, from RTN derivatives at the flight's times."""
        count = partials.shape[2]
        means = (self._from_flight @ partials.reshape(len(partials), -1)).reshape(-1, 3, count)
        return np.asarray(means / self.sigmas_m[:, :, None]).reshape(-1, count)

    @cached_property
    def design(self) -> Array:
        return self.of_flight(self.problem.partials)

    @cached_property
    def residuals(self) -> Array:
        return self.of_fixes(self.problem.residuals_m)

    @cached_property
    def end_offsets(self) -> Array:
        """Three columns for each run of fixes at an end of the arc: their move along each axis."""
        arc, problem = self.problem.arc, self.problem
        near_s, far_s = _END_ORBITS * problem.trajectory.orbit.period_s
        backs_s = [*np.arange(0.0, near_s, arc.step_s), *np.arange(near_s, far_s, arc.point_s)]
        axes, times_s = rtn_along(problem.states).transpose(2, 0, 1), arc.times_s[:, None]
        runs = [times_s >= times_s[-1] - each for each in backs_s]
        runs += [times_s <= times_s[0] + each for each in backs_s]
        return np.column_stack([self.of_fixes(axis * run) for run in runs for axis in axes])

    def about_prior(self, orbit: TrialOrbit) -> tuple[Array, Array]:
        """Return the design and the residuals, for unknowns with a unit prior about zero."""
        root, offset = orbit.prior()
        return self.design @ root, self.residuals + self.design @ offset

    def solve(self, orbit: TrialOrbit) -> "Adjustment":
        """Return the correction under the prior of an orbit that has the flown values."""
        root, offset = orbit.prior()
        triangle = triangulate(self.design @ root, self.residuals + self.design @ offset)
        inverse = solve_triangular(triangle[:-1, :-1], np.eye(len(root)))
        posterior_root, prior_share = root @ inverse, np.sum(inverse**2)
        change = posterior_root @ triangle[:-1, -1] - offset
        return Adjustment(change, posterior_root, len(root) - prior_share, cost_of(triangle))


@dataclass(frozen=True, slots=True, eq=False)
class Adjustment:
    change: Array
    root: Array  # of the covariance of the unknowns
    determined: float  # how many unknowns the fixes determine, rather than the prior
    cost: float


@dataclass(frozen=True, slots=True, eq=False)
class ArcFit:
    """An orbit that fits an arc."""

    orbit: TrialOrbit
    root: Array  # of the covariance of its unknowns
    points: NormalPoints  # of the last flight, which a small correction turned into `orbit`
    residuals_m: Array
    correlated_sigmas_m: Array  # of the residuals that averaging does not remove
    has_converged: bool
    suspected: Burn | None = None  # near the end: the fixes hint at it, but do not prove it

    @property
    def arc(self) -> Arc:
        return self.points.problem.arc

    @property
    def is_used(self) -> Mask:
        return self.points.weights > 0

    @property
    def rms_rtn_m(self) -> Array:
        return np.asarray(np.sqrt(np.mean(self.residuals_m[self.is_used] ** 2, axis=0)))

    def scale_at(self, force: Force, time_s: float) -> tuple[float, float]:
        """Return the scale of a force, and one sigma of it."""
        scale = self.orbit.forces.scales[force]
        (shares,) = scale.weights(np.array([time_s]))
        sigma = np.linalg.norm(shares @ self.root[self.orbit.scale_columns[force]])
        return float(shares @ scale.values), float(sigma)


def converge(orbit: TrialOrbit, arc: Arc) -> ArcFit:
    """Fit by Gauss-Newton steps. Raises CalculationError if a step leaves no orbit to fly."""
    grid_s = time_grid_s(arc.times_s[0], arc.times_s[-1], arc.step_s)
    for _ in range(_MOST_FLIGHTS):
        if not perigee_height_m(orbit.state) > 0:
            raise CalculationError("the corrections lead to no orbit")
        trajectory = TrialFlight.fly(orbit, grid_s)
        if not np.isin(grid_s[[0, -1]], trajectory.times_s).all():
            raise CalculationError("the trial orbit comes down within the span of the fixes")
        fit = _correct(LinearProblem(arc, trajectory))
        if fit.has_converged:
            break
        orbit = fit.orbit
    return fit


def triangulate(design: Array, residuals: Array) -> Array:
    """Return R of the QR factors of a problem whose unknowns have a unit prior about zero.

    The residuals are its last column.
    """
    count = design.shape[1]
    stacked = np.vstack([np.column_stack([design, residuals]), np.eye(count, count + 1)])
    return np.asarray(qr(stacked, mode="r", overwrite_a=True, check_finite=False)[0][: count + 1])


def cost_of(triangle: Array) -> float:
    """Return −2 ln of the probability of the residuals under a model, less a constant.

    It is chi-squared plus a charge for the model's freedom, so that unlike models can be compared.
    """
    *diagonal, misfit = np.abs(np.diag(triangle))
    return float(misfit**2 + 2 * np.log(diagonal).sum())


def residuals_rtn_m(positions_m: Array, states: Array) -> Array:
    """Return positions less states, measured along the curved orbit."""
    radial, along, across = np.einsum("nij,nj->in", rtn_along(states), positions_m)
    radii_m, own_m = np.linalg.norm(positions_m, axis=1), np.linalg.norm(states[:, :3], axis=1)
    angles_rad = np.arctan2(along, radial), np.arcsin((across / radii_m).clip(-1, 1))
    return np.column_stack([radii_m - own_m, *(own_m * each for each in angles_rad)])


def _correct(problem: LinearProblem) -> ArcFit:
    """Solve for one correction, weighing the fixes anew until the weights settle.

    The weights start wide and narrow by steps. Otherwise good fixes that the trial orbit misses
    would be taken for wild, and never be fitted.
    """
    orbit, residuals_m = problem.trajectory.orbit, problem.residuals_m
    weights, determined, has_settled = local_weights(residuals_m), 6.0, False
    width_m = min(np.quantile(np.abs(residuals_m[weights > 0]), 0.995) / 2, _WIDEST_SIGMA_M)
    weights = weights * robust_weights(residuals_m, robust_sigmas_m(residuals_m).clip(width_m))
    for _ in range(_MOST_REWEIGHTINGS):
        sigmas_m, correlated_m = point_sigmas_m(
            residuals_m, weights, problem.arc.points, determined
        )
        points = NormalPoints(problem, weights, sigmas_m)
        correction = points.solve(orbit)
        before_m, residuals_m = residuals_m, problem.residuals_after(correction.change)
        orbit, determined = _update_levels(orbit, correction, problem.arc), correction.determined
        if has_settled:
            break
        scatter_m, width_m = robust_sigmas_m(residuals_m), width_m / _NARROWING
        weights = robust_weights(residuals_m, scatter_m.clip(width_m))
        moved_m = np.abs(residuals_m - before_m)[weights > 0].max()
        if has_settled := bool(width_m < scatter_m.min() and moved_m < scatter_m.min()):
            best = min(
                PROCESS_NOISES,
                key=lambda e: points.solve(orbit.with_process_noise(e)).cost + e.cost,
            )
            has_settled, orbit = best == orbit.forces.process_noise, orbit.with_process_noise(best)
    shift_m = np.abs(problem.residuals_m - residuals_m)[weights > 0].max()
    has_converged = has_settled and shift_m < max(_LINEAR_M, correlated_m.max())
    corrected, last = orbit.corrected(correction.change), orbit.origin + problem.arc.times_s[-1]
    corrected = replace(corrected, burns=tuple(each.ending_by(last) for each in corrected.burns))
    return ArcFit(corrected, correction.root, points, residuals_m, correlated_m, has_converged)


def _update_levels(orbit: TrialOrbit, correction: Adjustment, arc: Arc) -> TrialOrbit:
    """Return an orbit that knows how large a correction makes its drag and radiation pressure."""
    levels, times_s = [], np.linspace(arc.times_s[0], arc.times_s[-1], 20)
    for force in (Force.DRAG, Force.RADIATION):
        scale, columns = orbit.forces.scales[force], orbit.scale_columns[force]
        shares = scale.weights(times_s).mean(axis=0)
        mean = shares @ (scale.values + correction.change[columns])
        levels.append(math.hypot(mean, np.linalg.norm(shares @ correction.root[columns])))
    drag, radiation = levels
    return replace(orbit, forces=replace(orbit.forces, drag_level=drag, radiation_level=radiation))
