"""The oracle: the risk of each conjunction, from what Wideberth was told and the burns flown.

It knows which burns each orbit has, where Wideberth must work that out. So it has two figures. The
`low` one is what any right answer must reach. The `high` one also allows for each reading that
Wideberth cannot rule out. Both give way by the two margins below, and by nothing else.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import product

import numpy as np

from tests.closed_loop.clock import DAY, HOUR, MINUTE
from tests.closed_loop.screener import Basis

RESPONSE_MARGIN = 0.01  # of a burn's effect
PC_MARGIN = 1.2  # of a Pc, by the world's 2D method against the product's choice of method
_SCALES = 1 - RESPONSE_MARGIN, 1.0, 1 + RESPONSE_MARGIN
_FRESH_S = 20 * HOUR  # a thread lapses when it is 24 hours behind another
_OTHER_PASSES_S = 15 * HOUR  # Wideberth looks ten orbits past a message


class Oracle:
    def __init__(self, sky, satellites):
        self._sky, self._satellites = sky, satellites
        self._threads = defaultdict(dict)
        self.orbit_files = {}
        self.doubtful = {number: [] for number in satellites}  # burns whose fate is not on record
        self.cancelled = {number: [] for number in satellites}  # and perhaps still on board
        self._pc = lru_cache(maxsize=None)(_pc)

    def note(self, reports):
        for report in reports:
            threads = self._threads[report.conjunction]
            if threads.setdefault(report.basis, report).created_s < report.created_s:
                threads[report.basis] = report

    def coming(self, after_s, number=None):
        """Return the conjunctions after a time of which a message that counts has come."""
        ahead = (each for each in self._threads if each.time_s > after_s and self._counting(each))
        return [each for each in ahead if number in (None, *each.numbers)]

    def burns(self, number=None, add=(), drop=()):
        """Return the burns of each satellite, flown and to come, with a change for one of them."""
        burns = {n: tuple(each.burns) for n, each in self._satellites.items()}
        if number:
            burns[number] = (*(each for each in burns[number] if each not in drop), *add)
        return burns

    def pc(self, conjunction, burns, scale=1.0):
        pcs = (
            self._pc(conjunction, *_flown(conjunction, pair, burns), scale)
            for pair in self._orbits(conjunction)
        )
        return max(pcs, default=0.0)

    def low(self, conjunction, burns):
        return min(self.pc(conjunction, burns, scale) for scale in _SCALES) / PC_MARGIN

    def high(self, conjunction, burns):
        pcs = [0.0]
        for orbits in self._orbits(conjunction, every_thread=True):
            readings = [
                self._readings(number, orbit, burns)
                for number, orbit in zip(conjunction.numbers, orbits, strict=True)
            ]
            pcs += [conjunction.approach(*pair).pc for pair in product(*readings)]
        return max(pcs) * PC_MARGIN

    def total(self, figure, number, after_s, burns):
        """Add up a satellite's Pc, over the other passes of each object too."""
        told = self.coming(after_s, number)
        passes = (
            each
            for each in self._sky.conjunctions
            if number in each.numbers and each.time_s > after_s and each not in told
            if figure == self.high or self._nearest_pass(each, after_s)
        )
        return sum(figure(each, burns) for each in (*told, *passes))

    def find_burn(self, conjunction, number, now_s, platform):
        """Search plainly for one burn that clears a red and lowers the total, or return None."""
        standing, target = self.burns(), platform.target
        total = self.total(self.pc, number, now_s, standing)
        times_s = np.arange(now_s + 2 * HOUR, conjunction.time_s - 40 * MINUTE, 25 * MINUTE)[-24:]
        for size, time_s, sign in product((0.01, 0.02, 0.04, 0.08, 0.16), times_s, (1, -1)):
            burn = platform.burn_at(time_s, (0.0, sign * size, 0.0))
            if not platform.allows(burn, standing[number]):
                continue
            burns = self.burns(number, [burn])
            clears = self.pc(conjunction, burns) < target
            if clears and self.total(self.pc, number, now_s, burns) < total / 2:
                return burn
        return None

    def _counting(self, conjunction):
        threads = self._threads.get(conjunction, {})
        newest_s = max((each.created_s for each in threads.values()), default=0.0)
        real = filter(None, map(threads.get, (Basis.CATALOG, Basis.OPERATIONAL)))
        fresh = [each for each in real if each.created_s > newest_s - _FRESH_S]
        return [each for each in fresh if not self._is_void(each)] or fresh

    def _is_void(self, report):
        """Tell whether it answers an ephemeris with a burn that has failed, or was cancelled."""
        orbits = zip(report.conjunction.numbers, report.orbits, strict=True)
        return report.basis is Basis.OPERATIONAL and any(
            burn not in self._satellites[number].burns or burn in self.cancelled[number]
            for number, orbit in orbits
            for burn in orbit.burns
        )

    def _nearest_pass(self, conjunction, after_s=-math.inf):
        """Return a reported pass of the same pair, from which Wideberth can find this one."""
        if conjunction.objects[1].estimate(0.0).covers(conjunction.time_s + HOUR):
            same = (each for each in self.coming(after_s) if each.objects == conjunction.objects)
            near = [each for each in same if 0 < conjunction.time_s - each.time_s < _OTHER_PASSES_S]
            return max(near, key=lambda each: self._counting(each)[0].created_s, default=None)
        return None

    def _orbits(self, conjunction, every_thread=False):
        """Return each pair of orbits that we were told of: the messages', and the operator's."""
        if every_thread:
            same = (each for each in self._threads if each.objects == conjunction.objects)
            reports = [report for each in same for report in self._threads[each].values()]
        else:
            reports = self._counting(conjunction) or self._counting(self._nearest_pass(conjunction))
        pairs = []
        for report in reports:
            files = (self.orbit_files.get(number) for number in conjunction.numbers)
            own = tuple(file or orbit for file, orbit in zip(files, report.orbits, strict=True))
            pairs += [report.orbits, own]
        covered = (pair for pair in pairs if all(each.covers(conjunction.time_s) for each in pair))
        return [*dict.fromkeys(covered)]

    def _readings(self, number, orbit, burns):
        """Return the orbit with each burn in doubt left as it is, taken out, or put in again."""
        if number not in burns:
            return [orbit]
        due = self._satellites[number].due
        latest_s = max((burn.start_s for burn in due), default=0.0)
        recent = [burn for burn in due if burn.start_s > latest_s - 2 * DAY]
        unsure = [*dict.fromkeys([*recent, *self.doubtful[number]])][-3:]
        readings = [orbit.flying(burns[number], scale) for scale in _SCALES]
        for signs in product((0, 1, -1), repeat=len(unsure)):
            changes = (burn.scaled(sign) for burn, sign in zip(unsure, signs, strict=True) if sign)
            readings.append(readings[1].pushed(*changes))
        return readings


def _flown(conjunction, orbits, burns):
    """Return what the Pc depends on: the orbits, and each one's burns before the pass."""
    wanted = (burns.get(number, ()) for number in conjunction.numbers)
    keys = (
        tuple((b, b.delta_v) for b in each if b.start_s < conjunction.time_s) for each in wanted
    )
    return orbits, tuple(keys)


def _pc(conjunction, orbits, keys, scale):
    pairs = zip(orbits, keys, strict=True)
    flown = (o.flying([b for b, _ in k], scale) if k or o.burns else o for o, k in pairs)
    return conjunction.approach(*flown).pc
