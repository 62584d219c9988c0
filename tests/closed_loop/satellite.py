"""A satellite, which flies what is on board: with errors, and sometimes not at all."""

import math
from dataclasses import replace

import numpy as np

MAGNITUDE_ERROR, POINTING_ERROR_DEG = 0.03, 1.0
_FAILURES = 0.12


class Satellite:
    def __init__(self, rng, body, story):
        self._rng, self._story, self.body, self.number = rng, story, body, body.number
        self.on_board = []
        self.flown = []  # as they came out
        self.due = []  # as commanded, whether they were flown or not

    def advance(self, now_s):
        for burn in sorted(self.on_board, key=lambda each: each.start_s):
            if burn.start_s <= now_s:
                self.on_board.remove(burn)
                self._fire(burn)

    def _fire(self, burn):
        self.due.append(burn)
        if self._rng.random() < _FAILURES:
            self._story.tally["failed burns"] += 1
            self._story.tell(f"{self.number} fails to fly {burn}", burn.start_s)
            return
        self._story.tally["flown burns"] += 1
        aside = np.cross(burn.delta_v, self._rng.normal(0, math.radians(POINTING_ERROR_DEG), 3))
        delta_v = self._rng.normal(1, MAGNITUDE_ERROR) * np.array(burn.delta_v) + aside
        self.flown.append(replace(burn, delta_v=tuple(delta_v.tolist())))
        self._story.tell(f"{self.number} flies {self.flown[-1]}", burn.start_s)

    @property
    def burns(self):
        """Return each burn that has been flown or will be, as it was commanded."""
        return [*(burn for burn in self.due if burn in self.flown), *self.on_board]

    def tracked(self, until_s):
        """Return the orbit that tracking up to a time gives."""
        return self.body.estimate(until_s, [b for b in self.flown if b.end_s <= until_s])
