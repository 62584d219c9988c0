"""Choosing among one strategy's burns: size each by the linear model, then fly the best."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.low_thrust import low_thrust_shapes
from wideberth.avoidance.thruster.optimal import (
    INFINITE_COST,
    BurnCost,
    evasive_shapes,
    optimal_shapes,
)
from wideberth.avoidance.thruster.search import BurnShape, BurnWindow, SizeSearch
from wideberth.avoidance.thruster.tangential import shifted_shape, tangential_shapes
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement import Implementation, implement
from wideberth.pipeline.implement.limits import free_spans_between
from wideberth.pipeline.implement.platform import Platform

_AS_CHEAP = 1.01  # a later tangential burn leaves more time for new data, which is worth this much
_LINEAR_ERROR = 1.01  # by how much the linear model may overstate a burn
_MOST_CONFIRMED = 6
_MOST_FLOWN = 16


@dataclass(frozen=True, slots=True, eq=False)
class BurnCandidate:
    """A shape at the least size that clears the threats, with the verdict of step 4."""

    shape: BurnShape
    size_m_s: float
    maneuver: Maneuver
    implementation: Implementation
    confirmed: bool  # by numerical flights, and not only by the linear model

    @property
    def cost(self) -> BurnCost:
        implementation = self.implementation
        return BurnCost(bool(implementation.breaches), len(implementation.findings), self.size_m_s)


class CandidateChooser:
    """Picks the best burn that one strategy offers."""

    def __init__(self, strategy: Strategy, search: SizeSearch, platform: Platform) -> None:
        self.strategy, self.search, self.platform = strategy, search, platform
        self._estimates: dict[BurnShape, BurnCandidate | None] = {}

    def choose(
        self, windows: Sequence[BurnWindow]
    ) -> tuple[BurnCandidate | None, list[BurnCandidate]]:
        """Return the best confirmed candidate that can be flown, and all that were weighed."""
        pool = [candidate for window in windows for candidate in self._list_candidates(window)]
        for _ in range(_MOST_FLOWN):
            flyable = [each for each in pool if not each.implementation.breaches]
            confirmed = [each for each in flyable if each.confirmed]
            best = self._pick_best(confirmed if len(confirmed) >= _MOST_CONFIRMED else flyable)
            if best is None or best.confirmed:
                return best, pool
            pool.remove(best)
            if (size := self.search.confirm(best.shape, best.size_m_s)) is not None:
                candidate = self._build_candidate(best.shape, size)
                if self._clears_every_threat(candidate):
                    pool.append(replace(candidate, confirmed=True))
        confirmed = [each for each in pool if each.confirmed and not each.implementation.breaches]
        return self._pick_best(confirmed), pool

    def _list_candidates(self, window: BurnWindow) -> list[BurnCandidate]:
        shapes = dict.fromkeys(self._shapes(window))
        candidates = [candidate for shape in shapes if (candidate := self._estimate(shape))]
        barred = [each for each in candidates if each.implementation.breaches]
        if barred and window.orbits is None:
            return candidates + self._shift_barred(window, barred)
        return candidates

    def _shift_barred(
        self, window: BurnWindow, barred: Sequence[BurnCandidate]
    ) -> list[BurnCandidate]:
        """Move each single burn at a barred time into the free spans within half an orbit."""
        starts = [max(start, window.earliest) for start in window.starts]
        free = list(free_spans_between(self.platform, min(starts), window.latest))
        is_tangential, reach_s = self.strategy is Strategy.TANGENTIAL, window.period_s / 2
        shapes = defaultdict[tuple[Epoch, Epoch], list[BurnShape]](list)
        for candidate in barred:
            burn, *others = candidate.shape.burns(candidate.size_m_s)
            if others or any(first <= burn.start and burn.end <= last for first, last in free):
                continue
            for first, last in free:
                if burn.start - reach_s < last and first < burn.end + reach_s:
                    shapes[burn.epoch, last] += [
                        shifted_shape(window, burn, start, last, is_tangential=is_tangential)
                        for start in dict.fromkeys(max(first, each) for each in starts)
                        if start < last
                    ]
        bests = (min(each, key=self._cost_of) for each in shapes.values())
        return list(filter(None, map(self._estimate, bests)))

    def _shapes(self, window: BurnWindow) -> Iterator[BurnShape]:
        match self.strategy:
            case Strategy.TANGENTIAL:
                return tangential_shapes(window)
            case Strategy.LOW_THRUST:
                return low_thrust_shapes(window)
            case Strategy.EVASIVE:
                starts = self._evasive_starts()
                return (shape for start in starts for shape in evasive_shapes(window, start))
        return optimal_shapes(window, self.strategy, self._cost_of)

    def _evasive_starts(self) -> list[Epoch]:
        """Thrust begins at once, or after a later station pass if commanding needs the time."""
        platform = self.platform
        unrushed = platform.unrushed_start() if platform.contacts else None
        return list(dict.fromkeys(filter(None, (platform.first_chance(), unrushed))))

    def _cost_of(self, shape: BurnShape) -> BurnCost:
        candidate = self._estimate(shape)
        return candidate.cost if candidate else INFINITE_COST

    def _estimate(self, shape: BurnShape) -> BurnCandidate | None:
        if shape not in self._estimates:
            size = self.search.estimate(shape)
            self._estimates[shape] = None if size is None else self._build_candidate(shape, size)
        return self._estimates[shape]

    def _build_candidate(self, shape: BurnShape, size_m_s: float) -> BurnCandidate:
        maneuver = Maneuver(self.strategy, self.search.with_other_burns(shape.burns(size_m_s)))
        return BurnCandidate(shape, size_m_s, maneuver, implement(maneuver, self.platform), False)

    def _clears_every_threat(self, candidate: BurnCandidate) -> bool:
        """Fly the burns past every threat, even those that the linear model let the search skip."""
        burns, search = candidate.maneuver.burns, self.search
        return all(threat.after(burns, search.thruster).meets_goal for threat in search.threats)

    def _pick_best(self, candidates: Iterable[BurnCandidate]) -> BurnCandidate | None:
        """Return the cheapest candidate, or of tangential burns the latest that is as cheap."""
        ranked = sorted(candidates, key=self._optimistic_cost)
        if not ranked or self.strategy is not Strategy.TANGENTIAL:
            return ranked[0] if ranked else None
        limit = ranked[0].cost._replace(delta_v_m_s=_AS_CHEAP * ranked[0].size_m_s)
        as_cheap = (each for each in ranked if each.cost <= limit)
        return max(as_cheap, key=lambda each: each.maneuver.burns[0].epoch)

    def _optimistic_cost(self, candidate: BurnCandidate) -> BurnCost:
        """For min-pc, take an estimate to be too high, so that the very cheapest is not missed."""
        if candidate.confirmed or self.strategy is not Strategy.MIN_PC:
            return candidate.cost
        return candidate.cost._replace(delta_v_m_s=candidate.size_m_s / _LINEAR_ERROR)
