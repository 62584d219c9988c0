"""Choosing among the burns that one strategy offers: search by sketch, then confirm by flight."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.thruster.evasive import evasive_shapes
from wideberth.avoidance.thruster.low_thrust import low_thrust_shapes
from wideberth.avoidance.thruster.optimal import UNAFFORDABLE, Price, optimal_shapes
from wideberth.avoidance.thruster.search import Search, Shape
from wideberth.avoidance.thruster.tangential import tangential_shapes
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.pipeline.implement import Implementation, implement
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
        shapes = dict.fromkeys(shape for each in windows for shape in self._shapes(each))
        pool = [candidate for shape in shapes if (candidate := self._estimated(shape))]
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

    def _shapes(self, window: BurnWindow) -> Iterator[Shape]:
        match self.strategy:
            case Strategy.TANGENTIAL:
                return tangential_shapes(window)
            case Strategy.LOW_THRUST:
                return low_thrust_shapes(window)
            case Strategy.EVASIVE:
                return evasive_shapes(window, self.platform.first_chance())
        return optimal_shapes(window, self.strategy, self._price)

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
