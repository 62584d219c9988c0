"""The least that the rest of a sequence can cost, by dynamic programming backwards in time."""

import numpy as np

from wideberth.disposal.removal.legs import Rules, floors_m_s
from wideberth.disposal.removal.transfers import Transfers
from wideberth.formats.catalog.targets import Floats, Indices, Orbits

_MOST_ENTRIES = 12_000_000  # 96 MB
_MOST_SLOTS_IN_LEG = 4
_PAIRS_AT_ONCE = 100_000


class Bounds:
    """For each leg, slot of departure time and pair, a floor under that leg and all after it.

    Time is counted in transit, without the service, so a leg of two impulses moves it on by a
    whole number of slots. The floor lets a sequence come back to an object, but not at once.
    """

    def __init__(self, orbits: Orbits, rules: Rules, legs: int) -> None:
        self._rules = rules
        self._slots_in_leg = _finest_slots(len(orbits), legs)
        self._tables: dict[int, Floats] = {}
        for leg in reversed(range(legs)):
            self._tables[leg] = self._table(orbits, leg)

    def onward_m_s(self, leg: int, origin: Indices, departure_s: Floats) -> Floats:
        """Return a row for each origin, with the floor by way of each destination."""
        table = self._tables[leg]
        transit = (departure_s - (leg + 1) * self._rules.service_s) / self._rules.longest_leg_s
        slot = np.clip(transit * self._slots_in_leg, 0, len(table) - 1).astype(np.intp)
        return table[slot, origin]

    def _table(self, orbits: Orbits, leg: int) -> Floats:
        count, rules = len(orbits), self._rules
        slots = max(leg * self._slots_in_leg, 1)
        edges_s = (leg + 1) * rules.service_s + np.linspace(0, leg * rules.longest_leg_s, slots + 1)
        table, everyone = np.empty((slots, count, count)), np.arange(count)
        after = _without_return(self._tables[leg + 1]) if leg + 1 in self._tables else None
        for origin in np.array_split(everyone, 1 + count**2 // _PAIRS_AT_ONCE):
            transfers = Transfers(orbits, origin[:, None], everyone, rules.longest_leg_s)
            for slot in range(slots):
                waiting, burning = floors_m_s(transfers, rules, *edges_s[slot : slot + 2])
                if after is not None:
                    reachable = after[slot : slot + self._slots_in_leg + 1, origin]
                    waiting, burning = waiting + reachable.min(axis=0), burning + reachable[-1]
                table[slot, origin] = np.minimum(waiting, burning)
        table[:, everyone, everyone] = np.inf
        return table


def _finest_slots(count: int, legs: int) -> int:
    """Return as many slots in a leg's time as memory allows. With none, one slot covers all."""
    spans = max(legs * (legs - 1) // 2, 1)
    return min(_MOST_ENTRIES // (count**2 * spans), _MOST_SLOTS_IN_LEG)


def _without_return(table: Floats) -> Floats:
    """Return, by slot, origin and destination, the floor onward to any object but the origin."""
    onward = np.empty_like(table)
    everyone = np.arange(table.shape[1])
    for slot, floors in enumerate(table):
        best, second = np.partition(floors, 1, axis=1)[:, :2].T
        onward[slot] = best
        onward[slot, floors.argmin(axis=1), everyone] = second
    return onward
