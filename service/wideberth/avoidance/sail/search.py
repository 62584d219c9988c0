"""The search of every steering law for its shortest arc that clears the threats.

An arc is confirmed by a numerical flight, with its slews, in nominal, weaker and stronger drag.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, islice

import numpy as np
from numpy.typing import NDArray

from wideberth.avoidance.sail.steering import Steering
from wideberth.avoidance.sail.window import STEP_S, SailWindow, thrusts_with_feedback
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.timeline import Law, Timeline
from wideberth.orbits.time import Epoch

_FAR_BEHIND = 1.1  # times the best law's duration or lead time
_LONG_SAMPLES = 240
_WORSE = 0.999  # of the clearance with no maneuver

_MOST_FAILURES = 12
_LATER_STARTS_TRIED = 4


@dataclass(frozen=True, slots=True, eq=False)
class SailTiming:
    """How long each law takes, and which lead times work.

    A lead time counts back from the first red event, for a law that is followed until then.
    """

    durations_s: Mapping[str, float | None] = field(default_factory=dict)  # each law's shortest
    leads_s: Mapping[str, float | None] = field(default_factory=dict)  # each law's least
    dead_zone_s: tuple[tuple[float, float], ...] = ()  # leads at which no law is enough
    worse_s: tuple[tuple[float, float], ...] = ()  # leads at which every law raises the risk
    last_start: Epoch | None = None


@dataclass(frozen=True, slots=True, eq=False)
class SteeringArc:
    """A law followed for `count` samples from sample `first`, which clears the threats."""

    steering: Steering
    first: int
    count: int
    timeline: Timeline

    @property
    def cost(self) -> tuple[int, int]:
        """Shorter is better, and then later."""
        return self.count, -self.first


@dataclass(frozen=True, eq=False)
class LawSearch:
    """Tries every steering in one window against the threats."""

    window: SailWindow
    steerings: Sequence[Steering]
    threats: Sequence[Threat]

    @cached_property
    def best(self) -> SteeringArc | None:
        """The shortest arc, and of equals the latest. A turn edge-on at TCA may be enough alone."""
        window, threats = self.window, self.threats
        if window.edge_on_normal is not None:
            turn = Steering(Law.EDGE_ON, window.conditions.usual, window, ())
            if turn_only := _confirm_arc(turn, threats, window.edge_on_turn_sample, 0):
                return turn_only
        arcs = [arc for arc in self._shortest_by_law.values() if arc]
        least = min((arc.count for arc in arcs), default=0)
        equals = (_postpone_arc(arc, threats) for arc in arcs if arc.count == least)
        return min(equals, key=lambda arc: arc.cost, default=None)

    def may_beat(self, arc: SteeringArc | None) -> bool:
        """Tell, with no flight, whether some law here seems to clear in less time than `arc`."""
        return (
            arc is None
            or arc.count == 1
            or any(steering.best_clearance(arc.count - 1) >= 1 for steering in self.steerings)
        )

    def timing(self) -> SailTiming:
        by_start = sorted(
            self.steerings,
            key=lambda steering: (list(Law).index(steering.law), -_last_clear_start(steering)),
        )
        latest_arcs = self._search_by_law(
            by_start, _find_latest_arc, lambda arc: self.window.tca_sample - arc.first
        )
        last = max((arc.first for arc in (*latest_arcs.values(), self.best) if arc), default=-1)
        clearance = np.max([steering.held_to_end[1] for steering in self.steerings], axis=0)
        starts = np.arange(len(clearance))
        dead = (starts > last) | ((clearance < 1) & (starts < last))
        unmaneuvered = self.steerings[0].clearance(starts[:1], starts[:1])
        return SailTiming(
            durations_s={
                law: STEP_S * arc.count if arc else None
                for law, arc in self._shortest_by_law.items()
            },
            dead_zone_s=self._lead_ranges_s(dead),
            worse_s=self._lead_ranges_s(dead & (clearance < _WORSE * unmaneuvered)),
            last_start=self.window.origin + STEP_S * last if last >= 0 else None,
            leads_s={
                law: self._lead_s(arc.first) if arc else None for law, arc in latest_arcs.items()
            },
        )

    @cached_property
    def _shortest_by_law(self) -> dict[Law, SteeringArc | None]:
        return self._search_by_law(self.steerings, _find_shortest_arc, lambda arc: arc.count)

    def _search_by_law(
        self,
        steerings: Iterable[Steering],
        search: Callable[[Steering, Sequence[Threat]], SteeringArc | None],
        cost: Callable[[SteeringArc], int],
    ) -> dict[Law, SteeringArc | None]:
        """Search each law. Steering for Pc may fall back on any other, so it never does worse."""
        by_law: dict[Law, list[SteeringArc | None]] = {each.law: [] for each in self.steerings}
        is_slow = any(len(threat.linear.centres) > 1 for threat in self.threats)
        ranked = groupby(steerings, key=lambda steering: steering.law)
        searched = [each for _, same in ranked for each in islice(same, 1 if is_slow else 2)]
        # Slow encounters and long flights are costly, so there a law far behind is not flown.
        estimates = {steering: arc for steering in searched if (arc := search(steering, ()))}
        rough = {each: cost(estimates[each]) if each in estimates else 0 for each in searched}
        least = math.inf
        for steering in sorted(searched, key=rough.__getitem__):
            is_behind = rough[steering] > max(_FAR_BEHIND * least, 0 if is_slow else _LONG_SAMPLES)
            arc = estimates[steering] if is_behind else search(steering, self.threats)
            by_law[steering.law].append(arc)
            least = min(least, cost(arc) if arc else math.inf)
        if Law.STEER_FOR_PC in by_law:
            by_law[Law.STEER_FOR_PC] = [arc for arcs in by_law.values() for arc in arcs]
        return {
            law: min(filter(None, arcs), key=cost, default=None) for law, arcs in by_law.items()
        }

    def _lead_s(self, sample: int) -> float:
        return round(self.window.track.origin - self.window.origin - STEP_S * sample, 3)

    def _lead_ranges_s(self, starts: NDArray[np.bool_]) -> tuple[tuple[float, float], ...]:
        """Return the ranges of lead time that the marked starts cover, the shortest first."""
        edges = np.flatnonzero(np.diff(starts, prepend=False, append=False)).reshape(-1, 2)
        return tuple(
            (self._lead_s(stop - 1) if stop < len(starts) else 0.0, self._lead_s(first))
            for first, stop in edges[::-1].tolist()
        )


def _confirm_arc(
    steering: Steering, threats: Sequence[Threat], first: int, count: int
) -> SteeringArc | None:
    """Return the arc if a flight clears the threats. With none given, trust its clearance."""
    window = steering.window
    timeline = window.timeline(steering.normals, first, first + count)
    if timeline is None:
        return None
    if not threats:
        clear = steering.clearance(np.array([first]), np.array([first + count]))[0] >= 1
        return SteeringArc(steering, first, count, timeline) if clear else None
    thrusts = thrusts_with_feedback(window, timeline, np.unique(window.drag_scales))
    outcomes = (threat.after_thrust(rows, window.origin) for threat in threats for rows in thrusts)
    clears = all(outcome.meets_goal for outcome in outcomes)
    return SteeringArc(steering, first, count, timeline) if clears else None


def _find_shortest_arc(steering: Steering, threats: Sequence[Threat]) -> SteeringArc | None:
    """Return the shortest arc that clears, to one sample. Each duration gets its best start."""

    def at_best_start(count: int) -> SteeringArc | None:
        firsts, clearances = steering.placements(count)
        return _confirm_arc(steering, threats, int(firsts[clearances.argmax()]), count)

    fails, best = 0, None
    for count in _counts_to_try(steering):
        if best := at_best_start(count):
            break
        fails = count
    stride = max(best.count // 20, 1) if best else 0
    while best and best.count - fails > 1:
        count = max(best.count - stride, (best.count + fails) // 2)
        if arc := at_best_start(count):
            best, stride = arc, 2 * stride
        else:
            fails = count
    return best


def _postpone_arc(arc: SteeringArc, threats: Sequence[Threat]) -> SteeringArc:
    """Return an arc of the same duration that starts later and clears too, or else the arc."""
    firsts, clearances = arc.steering.placements(arc.count)
    later = firsts[(firsts > arc.first) & (clearances >= 1)][::-1]
    for first in later[:: 1 + len(later) // _LATER_STARTS_TRIED]:
        if postponed := _confirm_arc(arc.steering, threats, int(first), arc.count):
            return postponed
    return arc


def _find_latest_arc(steering: Steering, threats: Sequence[Threat]) -> SteeringArc | None:
    """Return the arc with the last start that clears, if the law is followed as long as it can."""
    lasts, clearances = steering.held_to_end
    firsts = np.flatnonzero(clearances >= 1)[::-1]

    def held_to_end(index: int) -> SteeringArc | None:
        first = int(firsts[index])
        return _confirm_arc(steering, threats, first, int(lasts[first]) - first)

    fails, index = -1, 0
    while index < len(firsts) and not (best := held_to_end(index)):
        fails, index = index, 2 * index + 1
    if index >= len(firsts):
        return None
    while index - fails > 1:
        middle = (index + fails) // 2
        if arc := held_to_end(middle):
            best, index = arc, middle
        else:
            fails = middle
    return best


def _counts_to_try(steering: Steering) -> Iterator[int]:
    """Yield the first few promising durations, then a sample of the rest. Slews make many fail."""
    counts = steering.promising_counts()
    yield from islice(counts, _MOST_FAILURES // 2)
    far = list(counts)
    yield from far[::-1][:: 1 + 2 * len(far) // _MOST_FAILURES][::-1]


def _last_clear_start(steering: Steering) -> int:
    return int(np.flatnonzero(steering.held_to_end[1] >= 1).max(initial=-1))
