"""Stretches of a law flown numerically, with their slews, in all three densities."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from wideberth.avoidance.sail.feedback import thrusts_with_feedback
from wideberth.avoidance.sail.stretches import Steering
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.timeline import Timeline

_MOST_FAILURES = 12
_LATER_TRIALS = 4


@dataclass(frozen=True, slots=True, eq=False)
class Trial:
    """A maneuver that holds."""

    steering: Steering
    first: int
    count: int
    timeline: Timeline

    @property
    def cost(self) -> tuple[int, int]:
        """Shorter is better, and then later."""
        return self.count, -self.first


def confirmed(
    steering: Steering, threats: Sequence[Threat], first: int, count: int
) -> Trial | None:
    """Return the stretch if it holds. Given no threats to fly against, trust its clearance."""
    window = steering.window
    timeline = window.timeline(steering.normals, first, first + count)
    if timeline is None:
        return None
    if not threats:
        clear = steering.clearance(np.array([first]), np.array([first + count]))[0] >= 1
        return Trial(steering, first, count, timeline) if clear else None
    thrusts = thrusts_with_feedback(window, timeline, np.unique(window.drag_scales))
    holds = all(t.after_thrust(rows, window.origin).meets_goal for t in threats for rows in thrusts)
    return Trial(steering, first, count, timeline) if holds else None


def shortest(steering: Steering, threats: Sequence[Threat]) -> Trial | None:
    """Bracket the least duration that holds, each at its best start, and bisect to one sample."""

    def placed(count: int) -> Trial | None:
        firsts, clearances = steering.placements(count)
        return confirmed(steering, threats, int(firsts[clearances.argmax()]), count)

    fails, best = 0, None
    for count in _spread(steering):
        if best := placed(count):
            break
        fails = count
    stride = max(best.count // 20, 1) if best else 0
    while best and best.count - fails > 1:
        count = max(best.count - stride, (best.count + fails) // 2)
        if trial := placed(count):
            best, stride = trial, 2 * stride
        else:
            fails = count
    return best


def postponed(trial: Trial, threats: Sequence[Threat]) -> Trial:
    """Return the same duration at a later start, if one holds too."""
    firsts, clearances = trial.steering.placements(trial.count)
    later = firsts[(firsts > trial.first) & (clearances >= 1)][::-1]
    for first in later[:: 1 + len(later) // _LATER_TRIALS]:
        if found := confirmed(trial.steering, threats, int(first), trial.count):
            return found
    return trial


def latest(steering: Steering, threats: Sequence[Threat]) -> Trial | None:
    """Return the last start that holds when the law is kept up for as long as it may be."""
    lasts, clearances = steering.held_on
    firsts = np.flatnonzero(clearances >= 1)[::-1]

    def held(index: int) -> Trial | None:
        first = int(firsts[index])
        return confirmed(steering, threats, first, int(lasts[first]) - first)

    fails, index = -1, 0
    while index < len(firsts) and not (best := held(index)):
        fails, index = index, 2 * index + 1
    if index >= len(firsts):
        return None
    while index - fails > 1:
        middle = (index + fails) // 2
        if trial := held(middle):
            best, index = trial, middle
        else:
            fails = middle
    return best


def _spread(steering: Steering) -> Iterator[int]:
    """Thin out the promising durations after the first few: slews can make many fail."""
    counts = steering.promising_counts()
    yield from islice(counts, _MOST_FAILURES // 2)
    far = list(counts)
    yield from far[::-1][:: 1 + 2 * len(far) // _MOST_FAILURES][::-1]
