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
from wideberth.determination.burns import SHORTEST_S, BurnEstimate, found_sigmas_m_s, size_for_prior
from wideberth.determination.forces import PROCESS_NOISES, ProcessNoise
from wideberth.determination.least_squares import NormalPoints, cost_of, triangulate
from wideberth.determination.misfit import Misfit
from wideberth.determination.trial_orbit import TrialOrbit
from wideberth.orbits.arrays import Array

RANDOM_FORCE_COST = 15.0  # of random forces that the model lacks

_OFFSET_COST = 10.0  # of a jump of the receiver
_BURN_COST = 25.0  # noise alone seldom gains half of this
_PARTNER_COST = 8.0  # for a burn soon after another, since burns often come in pairs
# More for a burn that is not an impulse, and for each orbit that it lasts, up to the first. Two
# impulses half an orbit apart look much like one burn of a whole orbit, and are the likelier.
_LONG_COST, _LONG_COST_AN_ORBIT = 8.0, 30.0
# A burn that is not yet fitted inflates the noise, and so is tried on less evidence than it needs.
_WORTH_TRYING = 8.0
_SUSPICIOUS, _AS_LIKELY = 16.0, 0.9  # a gain, and a share of a rival's gain
_NEARBY_ORBITS = 1.6
_LENGTHS_IN_ORBITS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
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

    @cached_property
    def misfit(self) -> Misfit:
        """What is left with the burns that have been found."""
        return self._misfit_with(self._found)

    def cost(self, burns: Sequence[BurnEstimate]) -> float:
        """Return the cost of a set of undeclared burns, with whatever else suits it best.

        That may be restless air, random forces, or a jump of the receiver near an end of the arc.
        Burns can feign each of these, and would then spoil the prediction.
        """
        firings = [self._firing_of(each.burn) for each in burns]
        costs = [cost_of(triangulate(*self._problem(firings, e))) + e.cost for e in PROCESS_NOISES]
        misfit = self._misfit_with(firings)
        gain = max(
            misfit.best_random_force()[0] - RANDOM_FORCE_COST, misfit.best_offset() - _OFFSET_COST
        )
        return self._charge(firings) + min(*costs, costs[0] - gain)

    def sees_a_burn(self) -> bool:
        """Tell whether one more impulse would clearly help."""
        return self._gain(self.misfit, [_best_impulse(self.misfit)]) > _BURN_COST

    def propose(self) -> TrialOrbit | None:
        """Return the orbit with a set of burns that is worth fitting, or None if there is none.

        One or two burns are added. They may take the place of found burns that are near them.
        """
        first = _best_impulse(self.misfit)
        if self._gain(self.misfit, [first]) < _WORTH_TRYING:
            return None
        options = [[*self._found, *self._best_near(self.misfit, first)]]
        if near := self._found_near(first):
            options.append(self._replace(near))
        return self._orbit_with(self._best_of(self._misfit_with([]), options))

    def suspect(self, since_s: float) -> Burn | None:
        """Return an impulse after some time that the fixes hint at, if no rival is far likelier."""
        rows = np.flatnonzero(self.points.times_s >= min(since_s, self.points.times_s[-1]))
        (time_s,), size_m_s = self.misfit.best_impulses(rows)
        firings = [_Firing(time_s, SHORTEST_S, size_m_s)]
        if self._gain(self.misfit, firings) < _WORTH_TRYING:
            return None
        firings = self._polish(self.misfit, firings)
        gain = self._gain(self.misfit, firings)
        by_offset, by_forces = self.misfit.best_offset(), self.misfit.best_random_force()[0]
        if gain < max(
            _SUSPICIOUS, _AS_LIKELY * by_offset - 2 * _SUSPICIOUS, _AS_LIKELY * by_forces
        ):
            return None
        return self._orbit_with([*self._found, *firings]).burns[-1].burn

    def simplify(self) -> Iterator[TrialOrbit]:
        """Yield the orbit with a group of found burns replaced, where fewer may do as well."""
        for group in dict.fromkeys(tuple(self._found_near(each)) for each in self._found):
            if len(group) > 1:
                yield self._orbit_with([*self._found_except(group), _merge(group)])
                yield self._orbit_with(self._found_except([min(group, key=lambda e: e.size_m_s)]))
                if len(firings := self._replace(group)) < len(self._found):
                    yield self._orbit_with(firings)

    def without(self, *burns: BurnEstimate) -> TrialOrbit:
        return self._orbit_with(self._found_except([self._firing_of(each.burn) for each in burns]))

    @cached_property
    def _found(self) -> list[_Firing]:
        return [self._firing_of(each.burn) for each in self.orbit.found_burns]

    def _firing_of(self, burn: Burn) -> _Firing:
        return _Firing(burn.epoch - self.orbit.origin, burn.duration_s, size_for_prior(burn))

    def _found_except(self, firings: Sequence[_Firing]) -> list[_Firing]:
        return [each for each in self._found if each not in firings]

    def _found_near(self, firing: _Firing) -> list[_Firing]:
        reach_s = _NEARBY_ORBITS * self.orbit.period_s + firing.duration_s / 2
        return [
            each
            for each in self._found
            if abs(each.middle_s - firing.middle_s) < reach_s + each.duration_s / 2
        ]

    def _replace(self, firings: Sequence[_Firing]) -> list[_Firing]:
        """Return the found burns, with the best one or two in place of some."""
        misfit = self._misfit_with(kept := self._found_except(firings))
        return [*kept, *self._best_near(misfit, _best_impulse(misfit))]

    def _best_near(self, misfit: Misfit, impulse: _Firing) -> list[_Firing]:
        """Return the best of an impulse, a pair about it, and the same drawn out in time."""
        orbit_s = self.orbit.period_s
        near = np.flatnonzero(
            abs(self.points.times_s - impulse.middle_s) < _NEARBY_ORBITS * orbit_s
        )
        times_s, size_m_s = misfit.best_impulses(*(near[e] for e in np.triu_indices(len(near), 1)))
        pair = [_Firing(time_s, SHORTEST_S, size_m_s) for time_s in times_s]
        longer = [
            [replace(each, duration_s=share * orbit_s) for each in firings]
            for share in _LENGTHS_IN_ORBITS
            for firings in ([impulse], [replace(impulse, middle_s=sum(times_s) / 2)], pair)
        ]
        options = [impulse], pair, self._best_of(misfit, longer)
        return self._best_of(misfit, [self._polish(misfit, each) for each in options])

    def _polish(self, misfit: Misfit, firings: list[_Firing]) -> list[_Firing]:
        """Move the burns, and stretch the long ones, to where they fit best."""

        def moved(change_s: Array) -> list[_Firing]:
            pairs = zip(firings, change_s.reshape(len(firings), -1), strict=True)
            return [
                _Firing(
                    e.middle_s + delay_s, max(e.duration_s + sum(more_s), SHORTEST_S), e.size_m_s
                )
                for e, (delay_s, *more_s) in pairs
            ]

        count = len(firings) * (1 + (firings[0].duration_s > SHORTEST_S))
        simplex = max(_POLISH_S, firings[0].duration_s / 4) * np.eye(count + 1, count, -1)
        best = minimize(
            lambda change_s: -self._gain(misfit, moved(change_s)),
            simplex[0],
            method="Nelder-Mead",
            options={
                "initial_simplex": simplex,
                "maxfev": _MOST_POLISHES,
                "xatol": 5,
                "fatol": 0.5,
            },
        )
        return moved(best.x)

    def _best_of(self, misfit: Misfit, options: Sequence[list[_Firing]]) -> list[_Firing]:
        return min(options, key=lambda each: self._charge(each) - self._gain(misfit, each))

    def _charge(self, firings: Sequence[_Firing]) -> float:
        """Return how unlikely a set of burns is before the fixes are seen, as a cost."""
        orbit_s, total, last_s = self.orbit.period_s, 0.0, -np.inf
        for each in sorted(firings, key=lambda each: each.middle_s):
            is_partner = each.middle_s - last_s < _NEARBY_ORBITS * orbit_s
            total, last_s = total + (_PARTNER_COST if is_partner else _BURN_COST), each.middle_s
            if each.duration_s > SHORTEST_S:
                total += _LONG_COST + _LONG_COST_AN_ORBIT * min(each.duration_s / orbit_s, 1.0)
        return total

    def _gain(self, misfit: Misfit, firings: Sequence[_Firing]) -> float:
        return misfit.gain(np.hstack([*map(self._columns, firings)]))

    def _misfit_with(self, firings: Sequence[_Firing]) -> Misfit:
        return Misfit(self.points, *self._problem(firings, PROCESS_NOISES[0]))

    def _problem(
        self, firings: Sequence[_Firing], process_noise: ProcessNoise
    ) -> tuple[Array, Array]:
        """Return the design and the residuals, with some burns in place of the found ones."""
        design, residuals = self.points.about_prior(self.orbit.with_process_noise(process_noise))
        is_kept = np.ones(design.shape[1], bool)
        for burn, columns in zip(self.orbit.burns, self.orbit.burn_columns, strict=True):
            is_kept[columns] = burn.planned is not None
        return np.hstack([design[:, is_kept], *map(self._columns, firings)]), residuals

    def _columns(self, firing: _Firing) -> Array:
        """Return a burn's three columns, scaled by its prior. The state at the origin is held."""
        problem, half_s = self.points.problem, firing.duration_s / 2
        trajectory = problem.trajectory
        effects = trajectory.thrust_effects(firing.middle_s - half_s, firing.middle_s + half_s)
        effects = effects - effects[np.searchsorted(trajectory.times_s, 0.0)]
        columns = self.points.of_flight(problem.by_effect @ effects)
        return columns * found_sigmas_m_s(firing.size_m_s)

    def _orbit_with(self, firings: Sequence[_Firing]) -> TrialOrbit:
        """Return the orbit with these undeclared burns, and all else corrected to suit them."""
        orbit = self.orbit.with_process_noise(PROCESS_NOISES[0])
        declared = replace(orbit, burns=tuple(each for each in orbit.burns if each.planned))
        (root, offset), triangle = (
            declared.prior(),
            triangulate(*self._problem(firings, PROCESS_NOISES[0])),
        )
        solved, found = solve_triangular(triangle[:-1, :-1], triangle[:-1, -1]), []
        for firing, size in zip(firings, solved[len(root) :].reshape(-1, 3), strict=True):
            radial, transverse, normal = (size * found_sigmas_m_s(firing.size_m_s)).tolist()
            epoch = orbit.origin + firing.middle_s
            burn = Burn(epoch, (radial, transverse, normal), firing.duration_s, 0.0)
            found.append(BurnEstimate(burn))
        declared = declared.corrected(root @ solved[: len(root)] - offset)
        return replace(declared, burns=(*declared.burns, *found))


def _best_impulse(misfit: Misfit) -> _Firing:
    (time_s,), size_m_s = misfit.best_impulses(np.arange(len(misfit.points.times_s)))
    return _Firing(time_s, SHORTEST_S, size_m_s)


def _merge(firings: Sequence[_Firing]) -> _Firing:
    """Return the one long burn whose thrust has the same mean time and spread."""
    middles_s, durations_s, sizes_m_s = np.array([astuple(each) for each in firings]).T
    middle_s = np.average(middles_s, weights=sizes_m_s)
    squares_s2 = 12 * (middles_s - middle_s) ** 2 + durations_s**2
    return _Firing(middle_s, np.average(squares_s2, weights=sizes_m_s) ** 0.5, sizes_m_s.sum())
