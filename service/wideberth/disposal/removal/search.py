"""The cheapest sequences, exactly, by branch and bound on many partial sequences at a time."""

from dataclasses import dataclass

import numpy as np

from wideberth.disposal.removal.legs import Rules, Transfers, cost_legs, lower_bounds_m_s
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.targets import Floats, Indices, TargetOrbits

MOST_SEQUENCES = 100_000
MOST_STEPS = 1_000_000_000  # partial sequences times objects
_STEPS_FOR_TIES = 2_000_000
_STEPS_AT_ONCE = 60_000
_ROUNDING_M_S = 1e-6

_MOST_ENTRIES = 12_000_000  # 96 MB
_MOST_SLOTS_IN_LEG = 4
_PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True, slots=True)
class PartialSequences:
    """Sequences of one length, which may be unfinished, a row each."""

    visits: Indices
    delta_v_m_s: Floats
    ready_s: Floats  # when the service at the last object ends

    def __len__(self) -> int:
        return len(self.visits)

    def take(self, rows: Indices) -> "PartialSequences":
        return PartialSequences(self.visits[rows], self.delta_v_m_s[rows], self.ready_s[rows])


def find_cheapest(orbits: TargetOrbits, rules: Rules, length: int, top: int | None) -> Indices:
    """Return the `top` cheapest sequences that keep to the rules, or all of them, cheapest first.

    Raises InputError rather than return a list that is incomplete.
    """
    search = _Search(orbits, rules, length, top)
    count = len(orbits)
    search.branch(
        PartialSequences(
            np.arange(count)[:, None], np.zeros(count), np.full(count, rules.service_s)
        )
    )
    search.rank()
    return search.visits[0]


class _Search:
    """A branch-and-bound search. A sequence is dropped once its lower bound is over the ceiling."""

    def __init__(self, orbits: TargetOrbits, rules: Rules, length: int, top: int | None) -> None:
        self._orbits, self._rules, self._length, self._top = orbits, rules, length, top
        self._bounds = CostBounds(orbits, rules, length - 1)
        # Finite, so that the infinite cost of a forbidden leg is always above it.
        self._ceiling_m_s = min(rules.total_limit_m_s, float(np.finfo(float).max))
        self._steps = self._found = 0
        self._costs_m_s = [np.empty(0)]
        self.visits: list[Indices] = [np.empty((0, length), np.intp)]

    def branch(self, sequences: PartialSequences) -> None:
        """Follow the sequences with the lowest bounds first, so that the ceiling falls early."""
        if sequences.visits.shape[1] == self._length:
            self._record_complete(sequences)
            return
        bounds = self._lower_bounds_m_s(sequences)
        best_bounds = bounds.min(axis=1)
        order, size = np.argsort(best_bounds), 1 + _STEPS_AT_ONCE // len(self._orbits)
        for first in range(0, len(order), size):
            rows = order[first : first + size]
            if best_bounds[rows[0]] > self._ceiling_m_s + _ROUNDING_M_S:
                break
            self._branch_in_parts(self._extend(sequences.take(rows), bounds[rows]))

    def _branch_in_parts(self, sequences: PartialSequences) -> None:
        size = 1 + 10 * _STEPS_AT_ONCE // len(self._orbits)
        for first in range(0, len(sequences), size):
            self.branch(sequences.take(np.arange(first, min(first + size, len(sequences)))))

    def _lower_bounds_m_s(self, sequences: PartialSequences) -> Floats:
        """Return a bound on each sequence's total, by way of each object it has not visited."""
        leg = sequences.visits.shape[1] - 1
        bounds = self._bounds.onward_m_s(leg, sequences.visits[:, -1], sequences.ready_s)
        bounds += sequences.delta_v_m_s[:, None]
        np.put_along_axis(bounds, sequences.visits, np.inf, axis=1)
        self._steps += bounds.size
        if self._steps > MOST_STEPS:
            cause = "the search is too large to finish; ask for fewer or shorter sequences, "
            raise InputError(ErrorCode.LIMIT_EXCEEDED, cause + "or lower the delta-v limits")
        return bounds

    def _extend(self, sequences: PartialSequences, bounds: Floats) -> PartialSequences:
        rows, following = np.nonzero(bounds <= self._ceiling_m_s + _ROUNDING_M_S)
        order = np.argsort(bounds[rows, following])
        before, following = sequences.take(rows[order]), following[order]
        legs = cost_legs(self._orbits, self._rules, before.visits[:, -1], following, before.ready_s)
        after = PartialSequences(
            np.column_stack([before.visits, following]),
            before.delta_v_m_s + legs.delta_v_m_s,
            legs.arrival_s + self._rules.service_s,
        )
        return after.take(np.flatnonzero(after.delta_v_m_s <= self._ceiling_m_s))

    def _record_complete(self, sequences: PartialSequences) -> None:
        self.visits.append(sequences.visits)
        self._costs_m_s.append(sequences.delta_v_m_s)
        self._found += len(sequences)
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


class CostBounds:
    """Lower bounds on the cost of a leg and all later legs, by leg, departure slot and pair.

    They are found by dynamic programming backwards in time. Time is counted in transit, without the
    service, so a leg of two impulses moves it on by a whole number of slots. A bound lets a
    sequence come back to an object, but not on the very next leg.
    """

    def __init__(self, orbits: TargetOrbits, rules: Rules, legs: int) -> None:
        self._rules = rules
        self._slots_in_leg = _finest_slots(len(orbits), legs)
        self._tables: dict[int, Floats] = {}
        for leg in reversed(range(legs)):
            self._tables[leg] = self._build_table(orbits, leg)

    def onward_m_s(self, leg: int, origin: Indices, departure_s: Floats) -> Floats:
        """Return a row for each origin, with the bound by way of each destination."""
        table = self._tables[leg]
        transit = (departure_s - (leg + 1) * self._rules.service_s) / self._rules.longest_leg_s
        slot = np.clip(transit * self._slots_in_leg, 0, len(table) - 1).astype(np.intp)
        return table[slot, origin]

    def _build_table(self, orbits: TargetOrbits, leg: int) -> Floats:
        count, rules = len(orbits), self._rules
        slots = max(leg * self._slots_in_leg, 1)
        edges_s = (leg + 1) * rules.service_s + np.linspace(0, leg * rules.longest_leg_s, slots + 1)
        table, objects = np.empty((slots, count, count)), np.arange(count)
        after = _bounds_without_return(self._tables[leg + 1]) if leg + 1 in self._tables else None
        for origin in np.array_split(objects, 1 + count**2 // _PAIRS_AT_ONCE):
            transfers = Transfers(orbits, origin[:, None], objects, rules.longest_leg_s)
            for slot in range(slots):
                waiting, burning = lower_bounds_m_s(transfers, rules, *edges_s[slot : slot + 2])
                if after is not None:
                    reachable = after[slot : slot + self._slots_in_leg + 1, origin]
                    waiting, burning = waiting + reachable.min(axis=0), burning + reachable[-1]
                table[slot, origin] = np.minimum(waiting, burning)
        table[:, objects, objects] = np.inf
        return table


def _finest_slots(count: int, legs: int) -> int:
    """Return as many slots in a leg's time as memory allows. With none, one slot covers all."""
    spans = max(legs * (legs - 1) // 2, 1)
    return min(_MOST_ENTRIES // (count**2 * spans), _MOST_SLOTS_IN_LEG)


def _bounds_without_return(table: Floats) -> Floats:
    """Return, by slot, origin and destination, the bound onward to any object but the origin."""
    onward = np.empty_like(table)
    objects = np.arange(table.shape[1])
    for slot, bounds in enumerate(table):
        best, second = np.partition(bounds, 1, axis=1)[:, :2].T
        onward[slot] = best
        onward[slot, bounds.argmin(axis=1), objects] = second
    return onward
