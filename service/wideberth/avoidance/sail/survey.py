"""Every law tried in one window, against some threats."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice

import numpy as np
from numpy.typing import NDArray

from wideberth.avoidance.sail.stretches import Steering
from wideberth.avoidance.sail.study import Timing
from wideberth.avoidance.sail.trial import Trial, confirmed, latest, postponed, shortest
from wideberth.avoidance.sail.window import STEP_S, Window
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.timeline import Law

_FAR_BEHIND = 1.1
_LONG = 240  # samples
_WORSE = 0.999  # of the clearance with no maneuver


@dataclass(frozen=True, eq=False)
class Survey:
    window: Window
    steerings: Sequence[Steering]
    threats: Sequence[Threat]

    @cached_property
    def best(self) -> Trial | None:
        window, threats = self.window, self.threats
        if window.edge_on_normal is not None:
            turn = Steering(Law.EDGE_ON, window.conditions.usual, window, ())
            if alone := confirmed(turn, threats, window.turn_begins, 0):
                return alone
        trials = [trial for trial in self._shortest.values() if trial]
        least = min((trial.count for trial in trials), default=0)
        equals = (postponed(trial, threats) for trial in trials if trial.count == least)
        return min(equals, key=lambda trial: trial.cost, default=None)

    def may_beat(self, trial: Trial | None) -> bool:
        """Tell, with no flight, whether some law here looks shorter than a maneuver in hand."""
        return (
            trial is None
            or trial.count == 1
            or any(steering.best_clearance(trial.count - 1) >= 1 for steering in self.steerings)
        )

    def timing(self) -> Timing:
        by_start = sorted(self.steerings, key=lambda s: (list(Law).index(s.law), -_last_clear(s)))
        lasts = self._by_law(by_start, latest, lambda t: self.window.at_tca - t.first)
        last = max((trial.first for trial in (*lasts.values(), self.best) if trial), default=-1)
        clearance = np.max([steering.held_on[1] for steering in self.steerings], axis=0)
        starts = np.arange(len(clearance))
        dead = (starts > last) | ((clearance < 1) & (starts < last))
        untouched = self.steerings[0].clearance(starts[:1], starts[:1])
        return Timing(
            durations_s={law: STEP_S * t.count if t else None for law, t in self._shortest.items()},
            dead_zone_s=self._leads(dead),
            worse_s=self._leads(dead & (clearance < _WORSE * untouched)),
            last_start=self.window.origin + STEP_S * last if last >= 0 else None,
            leads_s={law: self._lead_s(t.first) if t else None for law, t in lasts.items()},
        )

    @cached_property
    def _shortest(self) -> dict[Law, Trial | None]:
        return self._by_law(self.steerings, shortest, lambda trial: trial.count)

    def _by_law(
        self,
        steerings: Iterable[Steering],
        search: Callable[[Steering, Sequence[Threat]], Trial | None],
        cost: Callable[[Trial], int],
    ) -> dict[Law, Trial | None]:
        """Search each law. Steering for Pc may fall back on any other, so it never does worse."""
        found: dict[Law, list[Trial | None]] = {steering.law: [] for steering in self.steerings}
        slow = any(len(threat.sketch.centres) > 1 for threat in self.threats)
        ranked = groupby(steerings, key=lambda steering: steering.law)
        entrants = [one for _, same in ranked for one in islice(same, 1 if slow else 2)]
        # Slow encounters and long flights are dear, so there a law far behind keeps its estimate.
        estimates = {one: trial for one in entrants if (trial := search(one, ()))}
        rough = {one: cost(estimates[one]) if one in estimates else 0 for one in entrants}
        least = math.inf
        for steering in sorted(entrants, key=rough.__getitem__):
            behind = rough[steering] > max(_FAR_BEHIND * least, 0 if slow else _LONG)
            trial = estimates[steering] if behind else search(steering, self.threats)
            found[steering.law].append(trial)
            least = min(least, cost(trial) if trial else math.inf)
        if Law.STEER_FOR_PC in found:
            found[Law.STEER_FOR_PC] = [trial for trials in found.values() for trial in trials]
        return {law: min(filter(None, ts), key=cost, default=None) for law, ts in found.items()}

    def _lead_s(self, sample: int) -> float:
        return round(self.window.course.origin - self.window.origin - STEP_S * sample, 3)

    def _leads(self, starts: NDArray[np.bool_]) -> tuple[tuple[float, float], ...]:
        """Return the ranges of lead time that the marked starts cover, the shortest first."""
        edges = np.flatnonzero(np.diff(starts, prepend=False, append=False)).reshape(-1, 2)
        return tuple(
            (self._lead_s(stop - 1) if stop < len(starts) else 0.0, self._lead_s(first))
            for first, stop in edges[::-1].tolist()
        )


def _last_clear(steering: Steering) -> int:
    return int(np.flatnonzero(steering.held_on[1] >= 1).max(initial=-1))
