"""The cheapest sequences, exactly, by branch and bound on many partial sequences at a time."""

from dataclasses import dataclass

import numpy as np

from wideberth.disposal.removal.bounds import Bounds
from wideberth.disposal.removal.legs import Rules, fly
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.targets import Floats, Indices, Orbits

MOST_SEQUENCES = 100_000
MOST_STEPS = 1_000_000_000  # partial sequences times objects
_STEPS_FOR_TIES = 2_000_000
_STEPS_AT_ONCE = 60_000
_ROUNDING_M_S = 1e-6


@dataclass(frozen=True, slots=True)
class Routes:
    """Sequences of one length, a row each."""

    visits: Indices
    delta_v_m_s: Floats
    ready_s: Floats  # when the service at the last object ends

    def __len__(self) -> int:
        return len(self.visits)

    def take(self, rows: Indices) -> "Routes":
        return Routes(self.visits[rows], self.delta_v_m_s[rows], self.ready_s[rows])


def cheapest(orbits: Orbits, rules: Rules, length: int, top: int | None) -> Indices:
    """Return the `top` cheapest sequences that keep to the rules, or all of them, cheapest first.

    Raises InputError rather than return a list that is incomplete.
    """
    search = _Search(orbits, rules, length, top)
    count = len(orbits)
    search.branch(
        Routes(np.arange(count)[:, None], np.zeros(count), np.full(count, rules.service_s))
    )
    search.rank()
    return search.visits[0]


class _Search:
    def __init__(self, orbits: Orbits, rules: Rules, length: int, top: int | None) -> None:
        self._orbits, self._rules, self._length, self._top = orbits, rules, length, top
        self._bounds = Bounds(orbits, rules, length - 1)
        # Finite, so that the infinite cost of a forbidden leg is always above it.
        self._ceiling_m_s = min(rules.total_limit_m_s, float(np.finfo(float).max))
        self._steps = self._found = 0
        self._costs_m_s = [np.empty(0)]
        self.visits: list[Indices] = [np.empty((0, length), np.intp)]

    def branch(self, routes: Routes) -> None:
        """Follow the most promising routes first, so that the ceiling falls early."""
        if routes.visits.shape[1] == self._length:
            self._keep(routes)
            return
        floors = self._floors_m_s(routes)
        promise = floors.min(axis=1)
        order, size = np.argsort(promise), 1 + _STEPS_AT_ONCE // len(self._orbits)
        for first in range(0, len(order), size):
            rows = order[first : first + size]
            if promise[rows[0]] > self._ceiling_m_s + _ROUNDING_M_S:
                break
            self._branch_in_parts(self._extended(routes.take(rows), floors[rows]))

    def _branch_in_parts(self, routes: Routes) -> None:
        size = 1 + 10 * _STEPS_AT_ONCE // len(self._orbits)
        for first in range(0, len(routes), size):
            self.branch(routes.take(np.arange(first, min(first + size, len(routes)))))

    def _floors_m_s(self, routes: Routes) -> Floats:
        """Return the least total of each route by way of each object that it has not visited."""
        leg = routes.visits.shape[1] - 1
        floors = self._bounds.onward_m_s(leg, routes.visits[:, -1], routes.ready_s)
        floors += routes.delta_v_m_s[:, None]
        np.put_along_axis(floors, routes.visits, np.inf, axis=1)
        self._steps += floors.size
        if self._steps > MOST_STEPS:
            cause = "the search is too large to finish; ask for fewer or shorter sequences, "
            raise InputError(ErrorCode.LIMIT_EXCEEDED, cause + "or lower the delta-v limits")
        return floors

    def _extended(self, routes: Routes, floors: Floats) -> Routes:
        rows, following = np.nonzero(floors <= self._ceiling_m_s + _ROUNDING_M_S)
        order = np.argsort(floors[rows, following])
        before, following = routes.take(rows[order]), following[order]
        legs = fly(self._orbits, self._rules, before.visits[:, -1], following, before.ready_s)
        after = Routes(
            np.column_stack([before.visits, following]),
            before.delta_v_m_s + legs.delta_v_m_s,
            legs.arrival_s + self._rules.service_s,
        )
        return after.take(np.flatnonzero(after.delta_v_m_s <= self._ceiling_m_s))

    def _keep(self, routes: Routes) -> None:
        self.visits.append(routes.visits)
        self._costs_m_s.append(routes.delta_v_m_s)
        self._found += len(routes)
        if self._top is None and self._found > MOST_SEQUENCES:
            cause = f"more than {MOST_SEQUENCES:,} sequences meet the limits; lower the delta-v "
            raise InputError(ErrorCode.LIMIT_EXCEEDED, cause + "limits, or ask for the cheapest")
        if self._top is not None and self._found >= self._top:
            self.rank()
            self._ceiling_m_s, self._found = float(self._costs_m_s[0][-1]), 0
            if self._steps > _STEPS_FOR_TIES:  # twin orbits tie in every one of their orderings
                self._ceiling_m_s -= 2 * _ROUNDING_M_S

    def rank(self) -> None:
        """Keep the best of what was found. Equal costs stand in the order of the catalogue."""
        visits, costs_m_s = np.concatenate(self.visits), np.concatenate(self._costs_m_s)
        best = np.lexsort([*visits.T[::-1], costs_m_s])[: self._top]
        self.visits, self._costs_m_s = [visits[best]], [costs_m_s[best]]
