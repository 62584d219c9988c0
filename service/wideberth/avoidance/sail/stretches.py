"""One law along a window: the stretches of it that clear every threat."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wideberth.avoidance.sail.clearance import KeepOut
from wideberth.avoidance.sail.window import Samples, Window, slewed
from wideberth.avoidance.timeline import Law
from wideberth.orbits.arrays import Array

_RUNG = 1.1  # the ratio between the durations that are tried
_MOST_TRIALS = 4000  # starts times frames, for one duration


@dataclass(frozen=True, eq=False)
class Steering:
    law: Law
    normals: Array
    window: Window
    keep_outs: Sequence[KeepOut]
    _best: dict[int, float] = field(default_factory=dict, init=False, repr=False)

    def clearance(self, firsts: Samples, lasts: Samples) -> Array:
        each = [
            keep_out.clearance(sums.take(lasts, axis=1) - sums.take(firsts, axis=1))
            for keep_out, sums in zip(self.keep_outs, self._sums, strict=True)
        ]
        return np.asarray(np.min(each, axis=0))

    def placements(self, count: int) -> tuple[Samples, Array]:
        """Return the starts that leave room for so many samples, and the clearance of each."""
        firsts = np.flatnonzero(self._ends - np.arange(len(self._ends)) >= count)
        frames = max(len(keep_out.scales) for keep_out in self.keep_outs)
        firsts = firsts[:: 1 + len(firsts) * frames // _MOST_TRIALS]
        return firsts, self.clearance(firsts, firsts + count) if len(firsts) else np.zeros(0)

    def best_clearance(self, count: int) -> float:
        if count not in self._best:
            self._best[count] = float(self.placements(count)[1].max(initial=0.0))
        return self._best[count]

    def promising_counts(self) -> Iterator[int]:
        """Yield the durations that seem to clear, rising. A longer one need not, so try each."""
        rungs = _RUNG ** np.arange(math.log(self.longest + 1, _RUNG) + 1)
        for count in np.unique(rungs.astype(int).clip(1, max(self.longest, 1))):
            if self.best_clearance(count) >= 1:
                yield int(count)

    @cached_property
    def merit(self) -> tuple[float, float]:
        """Lower is better: the first duration that seems to clear, then how well it does."""
        count = next(self.promising_counts(), None)
        return count or math.inf, -self.best_clearance(count or max(self.longest, 1))

    @cached_property
    def held_on(self) -> tuple[Samples, Array]:
        """For each start, the last sample that it can steer to, and the clearance if it does."""
        firsts = np.arange(len(self._ends))
        lasts = np.maximum(self._ends, firsts)
        return lasts, self.clearance(firsts, lasts)

    @cached_property
    def longest(self) -> int:
        return int((self._ends - np.arange(len(self._ends))).max(initial=0))

    @cached_property
    def _ends(self) -> Samples:
        return self.window.latest_ends()

    @cached_property
    def _sums(self) -> list[Array]:
        flown = slewed(self.normals, self.window.step_rad)
        accelerations = self.window.conditions.change_rtn(flown, self.window.drag_scales)
        return [keep_out.running_sums(accelerations) for keep_out in self.keep_outs]
