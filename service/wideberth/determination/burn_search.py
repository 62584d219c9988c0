"""Finding the burns that nobody declared, from the residuals that they leave.

Each set of burns has a cost: −2 ln of the probability of the fixes, with a charge for each burn.
The search is linear, about the last flight.
"""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from wideberth.avoidance.maneuver import Burn
from wideberth.determination.burns import SHORTEST_S, FittedBurn, found_sigmas_m_s, size_for_prior
from wideberth.determination.least_squares import (
    STORMS,
    NormalPoints,
    cost_of,
    storm_cost,
    triangulate,
    with_storm,
)
from wideberth.determination.trajectory import TrialOrbit
from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.frames.local import rtn_along
from wideberth.orbits.propagation.two_body import period_s

_BURN_COST = 25.0  # noise alone seldom gains half of this
_PARTNER_COST = 8.0  # for a burn soon after another, since burns often come in pairs
# More for a burn that is not an impulse, and for each orbit that it lasts, up to the first. Two
# impulses half an orbit apart look much like one burn of a whole orbit, and are the likelier.
_LONG_COST, _LONG_COST_AN_ORBIT = 8.0, 30.0
# A burn that is not yet fitted inflates the noise, and so is tried on less evidence than it needs.
_WORTH_TRYING = 8.0
_SIZES_M_S = np.geomspace(0.003, 30, 9).reshape(-1, 1, 1)
_NEARBY_ORBITS = 1.6
_LENGTHS_IN_ORBITS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
_OFFSET_M, _OFFSET_ORBITS = 100.0, 0.6
_POLISH_S, _MOST_POLISHES = 100.0, 60


@dataclass(frozen=True, slots=True)
class _Firing:
    """When a burn is, and roughly how large."""

    middle_s: float
    duration_s: float
    size_m_s: float


@dataclass(frozen=True, eq=False)
class BurnSearch:
    """The problem of some normal points, with the undeclared burns taken out of it."""

    points: NormalPoints
    orbit: TrialOrbit  # as flown, with the priors to use

    def cost(self, burns: Sequence[FittedBurn]) -> float:
        """Return the cost of a set of undeclared burns, in the air that suits it best."""
        firings = [self._firing_of(each.burn) for each in burns]
        columns, charge = self._columns_of(firings), _charge(firings, self.orbit)
        problems = ((storm, *self._without_found(storm)) for storm in STORMS)
        return charge + min(
            cost_of(triangulate(np.hstack([design, columns]), residuals)) + storm_cost(storm)
            for storm, design, residuals in problems
        )

    def sees_a_burn(self) -> bool:
        """Tell whether one more impulse would clearly help."""
        given = self._given(self._found)
        return given.gain([given.best_impulse()]) > _BURN_COST

    def propose(self) -> TrialOrbit | None:
        """Return the orbit with a set of burns that is worth fitting, or None if there is none.

        One or two burns are added. They may take the place of found burns that are near them.
        """
        given = self._given(self._found)
        first = given.best_impulse()
        if given.gain([first]) < _WORTH_TRYING:
            return None
        options = [[*self._found, *given.best_near(first)]]
        if near := self._found_near(first):
            options.append(self._replace(near))
        return self._orbit_with(min(options, key=self._given([]).cost))

    def simplify(self) -> Iterator[TrialOrbit]:
        """Yield the orbit with a group of found burns replaced, where fewer may do as well."""
        for group in dict.fromkeys(tuple(self._found_near(each)) for each in self._found):
            if len(group) > 1:
                others = [each for each in self._found if each not in group]
                yield self._orbit_with([*others, _merge(group)])
                least = min(group, key=lambda each: each.size_m_s)
                yield self._orbit_with([each for each in self._found if each is not least])
                if len(firings := self._replace(group)) < len(self._found):
                    yield self._orbit_with(firings)

    def without(self, *burns: FittedBurn) -> TrialOrbit:
        others = (each for each in self.orbit.found_burns if each not in burns)
        return self._orbit_with([self._firing_of(each.burn) for each in others])

    def explain(self, column: Array) -> tuple[float, float]:
        """Return the share of the in-track misfit that one more unknown removes, and its value."""
        given = self._given(self._found)
        in_track = slice(1, len(column), 3)
        rest, misfit = given.project(column[:, None])[in_track, 0], given.misfit[in_track]
        value = (rest @ misfit) / (rest @ rest)
        return float(value * (rest @ misfit) / (misfit @ misfit)), float(value)

    def gain_of_offset(self, burns: Sequence[FittedBurn]) -> float:
        """Return how much a jump of the receiver's positions near an end would lower a set's cost.

        Burns can feign such a jump until half an orbit has passed, and would spoil the prediction.
        """
        given, problem = self._given([self._firing_of(e.burn) for e in burns]), self.points.problem
        times_s, reach_s = problem.arc.times_s, _OFFSET_ORBITS * period_s(self.orbit.state)
        offsets = _OFFSET_M * rtn_along(problem.states).transpose(2, 0, 1)
        sides = (
            side
            for back_s in np.arange(0.0, reach_s, problem.arc.step_s)
            for side in (times_s >= times_s[-1] - back_s, times_s <= times_s[0] + back_s)
        )
        columns = ([self.points.of_fixes(e * side[:, None]) for e in offsets] for side in sides)
        return max(0.0, *(given.gain_of(np.column_stack(each)) for each in columns))

    @cached_property
    def _found(self) -> list[_Firing]:
        return [self._firing_of(each.burn) for each in self.orbit.found_burns]

    def _found_near(self, firing: _Firing) -> list[_Firing]:
        reach_s = _NEARBY_ORBITS * period_s(self.orbit.state) + firing.duration_s / 2
        return [
            e for e in self._found if abs(e.middle_s - firing.middle_s) < reach_s + e.duration_s / 2
        ]

    def _replace(self, firings: Sequence[_Firing]) -> list[_Firing]:
        """Return the found burns, with the best one or two in place of some."""
        kept = [each for each in self._found if each not in firings]
        given = self._given(kept)
        return [*kept, *given.best_near(given.best_impulse())]

    def _firing_of(self, burn: Burn) -> _Firing:
        return _Firing(burn.epoch - self.orbit.origin, burn.duration_s, size_for_prior(burn))

    def _given(self, firings: Sequence[_Firing]) -> "_Remainder":
        design, residuals = self._without_found(1.0)
        design = np.hstack([design, self._columns_of(firings)])
        basis = np.linalg.qr(np.vstack([design, np.eye(design.shape[1])]))[0]
        return _Remainder(self.points, basis, residuals)

    def _columns_of(self, firings: Sequence[_Firing]) -> Array:
        return _columns(self.points, firings)

    def _without_found(self, storm: float) -> tuple[Array, Array]:
        root, offset = with_storm(self.orbit, storm).prior()
        is_kept = np.ones(len(offset), bool)
        for burn, columns in zip(self.orbit.burns, self.orbit.burn_columns, strict=True):
            is_kept[columns] = burn.planned is not None
        design = self.points.design
        return design @ root[:, is_kept], self.points.residuals + design @ offset

    def _orbit_with(self, firings: Sequence[_Firing]) -> TrialOrbit:
        """Return the orbit with these undeclared burns, and all else corrected to suit them."""
        orbit = with_storm(self.orbit, 1.0)
        declared = replace(orbit, burns=tuple(each for each in orbit.burns if each.planned))
        design, residuals = self._without_found(1.0)
        triangle = triangulate(np.hstack([design, self._columns_of(firings)]), residuals)
        solved, sizes = np.split(
            solve_triangular(triangle[:-1, :-1], triangle[:-1, -1]), [design.shape[1]]
        )
        root, offset = declared.prior()
        declared, found = declared.corrected(root @ solved - offset), []
        for firing, size in zip(firings, sizes.reshape(-1, 3), strict=True):
            radial, transverse, normal = (size * found_sigmas_m_s(firing.size_m_s)).tolist()
            epoch = orbit.origin + firing.middle_s
            burn = Burn(epoch, (radial, transverse, normal), firing.duration_s, 0.0)
            found.append(FittedBurn(burn))
        return replace(declared, burns=(*declared.burns, *found))


@dataclass(frozen=True, eq=False)
class _Remainder:
    """What is left of the residuals, and of any new column, once the other unknowns are fitted."""

    points: NormalPoints
    basis: Array  # orthonormal, of the other unknowns' columns above their unit prior
    residuals: Array

    def project(self, columns: Array) -> Array:
        rest = -self.basis @ (self.basis[: len(columns)].T @ columns)
        rest[: len(columns)] += columns
        return np.asarray(rest)

    @cached_property
    def misfit(self) -> Array:
        return self.project(self.residuals[:, None])[:, 0]

    def gain(self, firings: Sequence[_Firing]) -> float:
        return self.gain_of(_columns(self.points, firings))

    def gain_of(self, columns: Array) -> float:
        rest = self.project(columns)
        return float(_gains(rest.T @ rest, rest.T @ self.misfit))

    def cost(self, firings: Sequence[_Firing]) -> float:
        return _charge(firings, self.points.problem.trajectory.orbit) - self.gain(firings)

    def best_impulse(self) -> _Firing:
        scan = self._scan
        size_m_s, best = scan.best_of(np.arange(len(scan.times_s)))
        return _Firing(float(scan.times_s[best]), SHORTEST_S, size_m_s)

    def best_near(self, impulse: _Firing) -> list[_Firing]:
        """Return the best of an impulse, a pair about it, and the same drawn out in time."""
        orbit_s = period_s(self.points.problem.trajectory.orbit.state)
        pair = self._best_pair(impulse, orbit_s)
        middle = replace(impulse, middle_s=(pair[0].middle_s + pair[1].middle_s) / 2)
        longer = [
            [replace(each, duration_s=share * orbit_s) for each in firings]
            for share in _LENGTHS_IN_ORBITS
            for firings in ([impulse], [middle], pair)
        ]
        options = ([impulse], pair, min(longer, key=self.cost))
        return min(map(self._polish, options), key=self.cost)

    def _best_pair(self, impulse: _Firing, orbit_s: float) -> list[_Firing]:
        scan = self._scan
        near = np.flatnonzero(abs(scan.times_s - impulse.middle_s) < _NEARBY_ORBITS * orbit_s)
        first, second = (near[each] for each in np.triu_indices(len(near), 1))
        size_m_s, best = scan.best_of(first, second)
        return [
            _Firing(float(scan.times_s[e[best]]), SHORTEST_S, size_m_s) for e in (first, second)
        ]

    def _polish(self, firings: list[_Firing]) -> list[_Firing]:
        """Move the burns, and stretch the long ones, to where they fit best."""
        is_long = firings[0].duration_s > SHORTEST_S

        def moved(change_s: Array) -> Iterator[_Firing]:
            for firing, (delay_s, *longer_s) in zip(
                firings, change_s.reshape(len(firings), -1), strict=True
            ):
                duration_s = max(firing.duration_s + sum(longer_s), SHORTEST_S)
                yield _Firing(firing.middle_s + delay_s, duration_s, firing.size_m_s)

        count = len(firings) * (1 + is_long)
        step_s = max(_POLISH_S, firings[0].duration_s / 4)
        simplex = step_s * np.eye(count + 1, count, -1)
        options = {"initial_simplex": simplex, "maxfev": _MOST_POLISHES, "xatol": 5, "fatol": 0.5}
        best = minimize(
            lambda change_s: -self.gain([*moved(change_s)]),
            simplex[0],
            method="Nelder-Mead",
            options=options,
        )
        return [*moved(best.x)]

    @cached_property
    def _scan(self) -> "_ImpulseScan":
        points, count = self.points, len(self.points.times_s)
        by_effect = points.of_flight(points.problem.by_effect).reshape(count, 3, 6)
        basis = self.basis[: 3 * count].reshape(count, 3, -1)
        misfit = self.misfit[: 3 * count].reshape(count, 3, 1)
        own, shared, pull = (
            np.cumsum((by_effect.transpose(0, 2, 1) @ each)[::-1], axis=0)[::-1]
            for each in (by_effect, basis, misfit)
        )
        effects = points.problem.trajectory.impulse_effects(points.times_s)
        to_burn = effects.transpose(0, 2, 1)
        return _ImpulseScan(
            points.times_s, effects, own, to_burn @ shared, (to_burn @ pull)[..., 0]
        )


@dataclass(frozen=True, slots=True, eq=False)
class _ImpulseScan:
    """Sums over all the points after each time, which give an impulse's normal equations."""

    times_s: Array
    effects: Array  # of an impulse at each time
    own: Array  # the information on an effect
    shared: Array  # an impulse's columns, times those of the other unknowns
    pull: Array  # an impulse's columns, times the misfit

    def best_of(self, *rows: Indices) -> tuple[float, int]:
        """Return the best size, and the best place in `rows`. Each gives the times of one burn."""
        shares = np.tile(found_sigmas_m_s(1.0), len(rows))
        information = np.block([[self._information(one, other) for other in rows] for one in rows])
        pull = np.hstack([self.pull[each] for each in rows])
        gains = _gains(information * np.outer(shares, shares), pull * shares, _SIZES_M_S)
        size, place = np.unravel_index(gains.argmax(), gains.shape)
        return float(_SIZES_M_S[size, 0, 0]), int(place)

    def _information(self, one: Indices, other: Indices) -> Array:
        own = self.effects[one].transpose(0, 2, 1) @ self.own[np.maximum(one, other)]
        shared = self.shared[one] @ self.shared[other].transpose(0, 2, 1)
        return np.asarray(own @ self.effects[other] - shared)


def _merge(firings: Sequence[_Firing]) -> _Firing:
    """Return the one long burn whose thrust has the same mean time and spread."""
    middles_s, durations_s, sizes_m_s = np.array([astuple(each) for each in firings]).T
    middle_s = np.average(middles_s, weights=sizes_m_s)
    squares_s2 = 12 * (middles_s - middle_s) ** 2 + durations_s**2
    return _Firing(middle_s, np.average(squares_s2, weights=sizes_m_s) ** 0.5, sizes_m_s.sum())


def _charge(firings: Sequence[_Firing], orbit: TrialOrbit) -> float:
    """Return how unlikely a set of burns is before the fixes are seen, as a cost."""
    orbit_s, total, last_s = period_s(orbit.state), 0.0, -np.inf
    for each in sorted(firings, key=lambda each: each.middle_s):
        total += _PARTNER_COST if each.middle_s - last_s < _NEARBY_ORBITS * orbit_s else _BURN_COST
        if each.duration_s > SHORTEST_S:
            total += _LONG_COST + _LONG_COST_AN_ORBIT * min(each.duration_s / orbit_s, 1.0)
        last_s = each.middle_s
    return total


def _columns(points: NormalPoints, firings: Sequence[_Firing]) -> Array:
    """Return three columns for each burn, scaled by its prior. The state at the origin is held."""
    trajectory, columns = points.problem.trajectory, [np.empty((points.sigmas_m.size, 0))]
    for each in firings:
        half_s = each.duration_s / 2
        effects = trajectory.thrust_effects(each.middle_s - half_s, each.middle_s + half_s)
        effects = effects - effects[np.searchsorted(trajectory.times_s, 0.0)]
        partials = points.problem.by_effect @ effects
        columns.append(points.of_flight(partials) * found_sigmas_m_s(each.size_m_s))
    return np.hstack(columns)


def _gains(information: Array, pull: Array, sigma: Array | float = 1.0) -> Array:
    """Return by how much unknowns with a prior sigma lower the cost. It takes stacks too."""
    values, vectors = np.linalg.eigh(information)
    values = 1 + sigma**2 * values.clip(0)
    along = sigma * np.einsum("...ij,...i->...j", vectors, pull)
    return np.asarray(np.sum(along**2 / values - np.log(values), axis=-1))
