"""The time that a search covers."""

import math
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch

STEP_S = 300.0
_MICROSECOND = np.timedelta64(1, "us")


@dataclass(frozen=True, slots=True)
class Span:
    """Times in a search are seconds since its start on the clock of UTC, as SGP4 counts them."""

    start: Epoch
    length_s: float

    @property
    def start_utc(self) -> np.datetime64:
        return np.datetime64(self.start.to_datetime().replace(tzinfo=None), "us")

    @property
    def stop(self) -> Epoch:
        return self.epoch_at(self.length_s)

    @property
    def steps(self) -> int:
        return math.ceil(self.length_s / STEP_S)

    def utc_at(self, times_s: Array) -> NDArray[np.datetime64]:
        return self.start_utc + np.rint(1e6 * times_s).astype(np.int64) * _MICROSECOND

    def epoch_at(self, time_s: float) -> Epoch:
        return Epoch.from_datetime(self.start.to_datetime() + timedelta(seconds=time_s))

    def time_s(self, epoch: Epoch) -> float:
        return (epoch.to_datetime() - self.start.to_datetime()).total_seconds()

    def elapsed_s(self, times_s: Array) -> Array:
        """Return the seconds that have really passed, which include any leap second."""
        if self.stop - self.start < self.length_s + 0.5:
            return times_s
        return np.array([self.epoch_at(time_s) - self.start for time_s in times_s.tolist()])

    def windows(self, steps: int) -> list[range]:
        """Cut the span's steps into runs of at most that many."""
        return [range(k, min(k + steps, self.steps)) for k in range(0, self.steps, steps)]
