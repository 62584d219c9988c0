"""The screener, which sends a batch of CDMs every eight hours and answers our ephemerides."""

import uuid
from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import count

import numpy as np

from tests.closed_loop.clock import DAY, HOUR, MINUTE, iso
from tests.closed_loop.orbits import DRAG_M2_KG, RADIATION_M2_KG
from tests.closed_loop.sky import OURS, Conjunction
from tests.support.scenes import COVARIANCE_KEYS, STATE_KEYS

_VOLUME_M = 6000.0
_HORIZON_S = 36 * HOUR
_LOWER = np.tril_indices(6)
DESIGNATORS = dict(zip(OURS, ("2022-901A", "2022-901B"), strict=True))


class Basis(StrEnum):
    CATALOG = auto()
    OPERATIONAL = auto()
    CANDIDATE = auto()
    UNNAMED = auto()  # an ephemeris of either purpose, named by a bare UUID


@dataclass(frozen=True, eq=False)
class Report:
    """A CDM, with what the world knows of how it was made."""

    conjunction: Conjunction
    created_s: float
    basis: Basis
    orbits: tuple
    last_observed_s: tuple  # the window that it states
    pc: float
    text: bytes


class Screener:
    def __init__(self, rng, sky, satellites, story, start_s):
        self._rng, self._sky, self._satellites, self._story = rng, sky, satellites, story
        self._states_window = rng.random() < 0.5
        self._next_batch_s, self._tracked_s = start_s, start_s - 8 * HOUR
        self._outbox, self._operational, self._serials = [], {}, count(1)
        window = "a 24-hour window" if self._states_window else "the exact time"
        story.tell(f"The screener gives the last observation as {window}")

    def deliver(self, now_s):
        """Return the messages that have arrived since the last call, in any order."""
        if now_s >= self._next_batch_s:
            self._next_batch_s += 8 * HOUR
            self._send_batch(now_s)
        due = [report for due_s, report in self._outbox if due_s <= now_s]
        self._outbox = [each for each in self._outbox if each[0] > now_s]
        return [due[index] for index in self._rng.permutation(len(due))]

    def update(self, now_s, conjunctions):
        """Return an emergency update, from fresh tracking."""
        self._track(now_s - 30 * MINUTE)
        return self._screen(now_s, conjunctions)

    def submit(self, now_s, number, orbit, name, basis):
        """Take an ephemeris, and answer it within the hour. An operational one is kept."""
        is_kept = basis is Basis.OPERATIONAL
        if self._rng.random() < 0.3:
            name, basis = str(uuid.UUID(bytes=self._rng.bytes(16), version=4)), Basis.UNNAMED
        if is_kept:
            self._operational[number] = number, orbit, name, basis
        answers = self._screen(now_s + 5 * MINUTE, None, (number, orbit, name, basis))
        self._story.tell(f"The screener takes it as {name}{_summary(answers)}")
        self._outbox += [(now_s + 10 * MINUTE, each) for each in answers]

    def _send_batch(self, now_s):
        rng, fate = self._rng, self._rng.random()
        if fate < 0.08:
            self._story.tell("The screener is silent")
            return
        self._track(now_s - HOUR * (rng.uniform(1, 7) if rng.random() < 0.8 else 16))
        reports = self._screen(now_s)
        for submitted in self._operational.values():
            reports += self._screen(now_s, None, submitted)
        delay_s = HOUR * rng.uniform(2, 12) if fate < 0.2 else 0.0
        late = f", {delay_s / HOUR:.0f} h late" if delay_s else ""
        lag_h = (now_s - self._tracked_s) / HOUR
        self._story.tell(f"A batch, on tracking {lag_h:.1f} h old{late}{_summary(reports)}")
        self._outbox += [(now_s + delay_s, each) for each in reports]
        again = (each for each in reports if rng.random() < 0.03)
        self._outbox += [(now_s + delay_s + HOUR * rng.uniform(0, 12), each) for each in again]

    def _track(self, until_s):
        """Track up to a time, but not into a burn."""
        for satellite in self._satellites.values():
            for burn in satellite.flown:
                until_s = burn.start_s - 1 if burn.start_s <= until_s < burn.end_s else until_s
        self._tracked_s = max(self._tracked_s, until_s)

    def _screen(self, now_s, conjunctions=None, submitted=None):
        ours = {n: each.tracked(self._tracked_s) for n, each in self._satellites.items()}
        number, orbit, name, basis = submitted or (None, None, None, Basis.CATALOG)
        if submitted:
            ours[number] = orbit
        reports = []
        for each in conjunctions or self._sky.conjunctions:
            if not now_s + 10 * MINUTE < each.time_s < now_s + _HORIZON_S:
                continue
            if submitted and not (number in each.numbers and orbit.covers(each.time_s)):
                continue
            orbits = tuple(ours.get(o.number) or o.estimate(self._tracked_s) for o in each.objects)
            approach = each.approach(*orbits)
            if approach.miss_m < _VOLUME_M:
                window_s = (now_s - DAY, now_s) if self._states_window else (self._tracked_s,) * 2
                text = self._cdm(each, approach, now_s, window_s, {number: name})
                reports.append(Report(each, now_s, basis, orbits, window_s, approach.pc, text))
        return reports

    def _cdm(self, conjunction, approach, now_s, window_s, names):
        first, second = conjunction.numbers
        lines = ["CCSDS_CDM_VERS = 1.0", f"CREATION_DATE = {iso(now_s)}", "ORIGINATOR = SCREENER"]
        lines += [f"MESSAGE_ID = {first}_conj_{second}_{next(self._serials)}"]
        lines += [f"COMMENT HBR = {approach.radius_m} [m]", f"TCA = {iso(approach.tca_s)}"]
        lines += [f"MISS_DISTANCE = {approach.miss_m:.1f} [m]"]
        # Of two satellites of ours, either may come first.
        order = self._rng.permutation(2) if second in OURS else (0, 1)
        for place, side in enumerate(order, 1):
            number = conjunction.numbers[side]
            values = _description(number, names.get(number), window_s)
            values |= zip(STATE_KEYS, (approach.states[side] / 1e3).tolist(), strict=True)
            terms = approach.covariances_rtn[side][_LOWER].tolist()
            values |= zip(COVARIANCE_KEYS, terms, strict=True)
            lines += [f"OBJECT = OBJECT{place}", *(f"{k} = {v}" for k, v in values.items())]
        return "\n".join([*lines, ""]).encode()


def _description(number, ephemeris_name, window_s):
    values = {
        "OBJECT_DESIGNATOR": number,
        "CATALOG_NAME": "SATCAT",
        "OBJECT_NAME": f"{'PETREL' if number in OURS else 'FRAGMENT'} {number}",
        "INTERNATIONAL_DESIGNATOR": DESIGNATORS.get(number, "UNKNOWN"),
        "OBJECT_TYPE": "PAYLOAD" if number in OURS else "DEBRIS",
        "EPHEMERIS_NAME": ephemeris_name or "NONE",
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "YES" if number in OURS else "NO",
        "REF_FRAME": "EME2000",
    }
    if not ephemeris_name:
        values |= {"TIME_LASTOB_START": iso(window_s[0]), "TIME_LASTOB_END": iso(window_s[1])}
    return values | {"CD_AREA_OVER_MASS": DRAG_M2_KG, "CR_AREA_OVER_MASS": RADIATION_M2_KG}


def _summary(reports):
    notable = (f"; {r.conjunction}, {r.basis}: {r.pc:.1e}" for r in reports if r.pc > 1e-5)
    return f": {len(reports)} CDMs{''.join(notable)}"
