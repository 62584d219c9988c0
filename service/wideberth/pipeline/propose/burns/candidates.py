"""Choosing among the burns that one strategy offers: search by sketch, then confirm by flight."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.evasive import evasive_shapes
from wideberth.avoidance.thruster.low_thrust import low_thrust_shapes
from wideberth.avoidance.thruster.optimal import UNAFFORDABLE, Price, optimal_shapes
from wideberth.avoidance.thruster.search import Search, Shape
from wideberth.avoidance.thruster.shifted import shifted_shape
from wideberth.avoidance.thruster.tangential import tangential_shapes
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement import Implementation, implement
from wideberth.pipeline.implement.barred import free_between
from wideberth.pipeline.implement.platform import Platform

_AS_CHEAP = 1.01  # a later tangential burn leaves more time for new data, which is worth this much
_SKETCH_ERROR = 1.01
_MOST_CONFIRMED = 6
_MOST_FLOWN = 16


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    shape: Shape
    size_m_s: float
    maneuver: Maneuver
    implementation: Implementation
    confirmed: bool

    @property
    def price(self) -> Price:
        implementation = self.implementation
        return Price(bool(implementation.breaches), len(implementation.findings), self.size_m_s)


class Chooser:
    def __init__(self, strategy: Strategy, search: Search, platform: Platform) -> None:
        self.strategy, self.search, self.platform = strategy, search, platform
        self._estimates: dict[Shape, Candidate | None] = {}

    def choose(self, windows: Sequence[BurnWindow]) -> tuple[Candidate | None, list[Candidate]]:
        """Return the best confirmed candidate that can be flown, and all that were weighed."""
        pool = [candidate for window in windows for candidate in self._candidates(window)]
        for _ in range(_MOST_FLOWN):
            flyable = [each for each in pool if not each.implementation.breaches]
            confirmed = [each for each in flyable if each.confirmed]
            best = self._best(confirmed if len(confirmed) >= _MOST_CONFIRMED else flyable)
            if best is None or best.confirmed:
                return best, pool
            pool.remove(best)
            if (size := self.search.confirm(best.shape, best.size_m_s)) is not None:
                pool += self._borne_out(self._candidate(best.shape, size))
        return self._best(e for e in pool if e.confirmed and not e.implementation.breaches), pool

    def _candidates(self, window: BurnWindow) -> list[Candidate]:
        shapes = dict.fromkeys(self._shapes(window))
        found = [candidate for shape in shapes if (candidate := self._estimated(shape))]
        barred = [each for each in found if each.implementation.breaches]
        return found + self._shifted(window, barred) if barred and window.orbits is None else found

    def _shifted(self, window: BurnWindow, barred: Sequence[Candidate]) -> list[Candidate]:
        """Move each lone burn at a barred time into the free spans within half an orbit of it."""
        starts = [max(start, window.earliest) for start in window.starts]
        free = list(free_between(self.platform, min(starts), window.latest))
        is_tangential, reach_s = self.strategy is Strategy.TANGENTIAL, window.period_s / 2
        shapes = defaultdict[tuple[Epoch, Epoch], list[Shape]](list)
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
        bests = (min(each, key=self._price) for each in shapes.values())
        return list(filter(None, map(self._estimated, bests)))

    def _shapes(self, window: BurnWindow) -> Iterator[Shape]:
        match self.strategy:
            case Strategy.TANGENTIAL:
                return tangential_shapes(window)
            case Strategy.LOW_THRUST:
                return low_thrust_shapes(window)
            case Strategy.EVASIVE:
                return (
                    shape
                    for start in self._evasive_starts()
                    for shape in evasive_shapes(window, start)
                )
        return optimal_shapes(window, self.strategy, self._price)

    def _evasive_starts(self) -> list[Epoch]:
        """Thrust begins at once, or at a later pass if the commands need the time."""
        platform = self.platform
        unrushed = platform.unrushed_start() if platform.contacts else None
        return list(dict.fromkeys(filter(None, (platform.first_chance(), unrushed))))

    def _price(self, shape: Shape) -> Price:
        candidate = self._estimated(shape)
        return candidate.price if candidate else UNAFFORDABLE

    def _estimated(self, shape: Shape) -> Candidate | None:
        if shape not in self._estimates:
            size = self.search.estimate(shape)
            self._estimates[shape] = None if size is None else self._candidate(shape, size)
        return self._estimates[shape]

    def _candidate(self, shape: Shape, size_m_s: float) -> Candidate:
        maneuver = Maneuver(self.strategy, self.search.completed(shape.burns(size_m_s)))
        return Candidate(shape, size_m_s, maneuver, implement(maneuver, self.platform), False)

    def _borne_out(self, candidate: Candidate) -> list[Candidate]:
        """Fly it against every event, also those that the sketches put far out of reach."""
        burns, search = candidate.maneuver.burns, self.search
        cleared = all(threat.after(burns, search.thruster).meets_goal for threat in search.threats)
        return [replace(candidate, confirmed=True)] if cleared else []

    def _best(self, candidates: Iterable[Candidate]) -> Candidate | None:
        ranked = sorted(candidates, key=self._hoped_price)
        if not ranked or self.strategy is not Strategy.TANGENTIAL:
            return ranked[0] if ranked else None
        limit = ranked[0].price._replace(delta_v_m_s=_AS_CHEAP * ranked[0].size_m_s)
        return max((e for e in ranked if e.price <= limit), key=lambda e: e.maneuver.burns[0].epoch)

    def _hoped_price(self, candidate: Candidate) -> Price:
        """Where the very cheapest is wanted, an estimate gets the benefit of the doubt."""
        if candidate.confirmed or self.strategy is not Strategy.MIN_PC:
            return candidate.price
        return candidate.price._replace(delta_v_m_s=candidate.size_m_s / _SKETCH_ERROR)
