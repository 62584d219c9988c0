"""What must hold in every run. "One answer" compares two runs, and is in `one_answer.py`."""

from itertools import combinations

import numpy as np

from tests.closed_loop.clock import MINUTE, day_and_time
from tests.closed_loop.oracle import RESPONSE_MARGIN
from tests.closed_loop.story import Invariant
from tests.support.independent import J2, MU, RADIUS

# Below this nobody would act on a difference, and a Pc so far out in the tail has no margin.
NEGLIGIBLE_PC = 1e-7
# An ephemeris may be off by its errors of tracking, and by these for its drag.
_SIGMAS, _DRAG_M_S, _DRAG_M = 4.5, 8e-4, 300.0
# A change of speed in four minutes that only a burn explains. The force with which an ephemeris
# joins the states of two messages gives half of it at most.
_STEP_M_S = 5e-4


class Invariants:
    def __init__(self, oracle, satellites, platforms, story):
        self._oracle, self._satellites, self._story = oracle, satellites, story
        self._platforms, self.reds_seen = platforms, set()

    def reds(self, after_s):
        """Return the conjunctions that are red beyond doubt, with the burns flown and on board."""
        oracle, reds = self._oracle, []
        burns = oracle.burns()
        for each in oracle.coming(after_s):
            ours = filter(None, map(self._platforms.get, each.numbers))
            threshold = max(platform.threshold for platform in ours)
            if oracle.pc(each, burns) > threshold and oracle.low(each, burns) > threshold:
                reds.append(each)
        return reds

    def check_levels(self, events):
        for red in self.reds(self._story.now_s + 5 * MINUTE):
            self.reds_seen.add(red)
            levels = [event.level for event in events if event.is_of(red)]
            if not {"red", "unknown"} & {*levels}:
                pc = self._oracle.pc(red, self._oracle.burns())
                what = f"{red} has a Pc of {pc:.1e}, and is shown as {levels or 'no event'}"
                self._story.fail(Invariant.NO_SILENT_RED, what)

    def check_harm(self, proposal, after):
        """Judge a plan that was approved with no override. It is not yet on board."""
        oracle, number, now_s = self._oracle, proposal.number, self._story.now_s
        standing, total = oracle.burns(), oracle.total(oracle.pc, number, now_s, after)
        if total <= oracle.total(oracle.pc, number, now_s, standing) + NEGLIGIBLE_PC:
            return
        before = oracle.total(oracle.high, number, now_s, standing)
        if oracle.total(oracle.low, number, now_s, after) > before + NEGLIGIBLE_PC:
            what = f"{proposal} takes the total from at most {before:.1e} to {total:.1e}"
            self._story.fail(Invariant.NO_HARMFUL_PLAN, what + self._worst(number, after))

    def check_approval(self, shown, approved, after):
        """The burns must be those shown, and so must the risk, by every message that was posted."""
        oracle, number, now_s = self._oracle, shown.number, self._story.now_s
        if [*map(str, shown.burns)] != [*map(str, approved.burns)]:
            self._story.fail(Invariant.NO_STALE_APPROVAL, f"{shown} was approved as {approved}")
        if shown.total_pc_after is None:
            return
        total, most = oracle.total(oracle.pc, number, now_s, after), shown.total_pc_after
        if total > most and oracle.total(oracle.low, number, now_s, after) > most + NEGLIGIBLE_PC:
            what = f"{shown} was approved when its total was {total:.1e}"
            self._story.fail(Invariant.NO_STALE_APPROVAL, what + self._worst(number, after))

    def _worst(self, number, burns):
        coming = self._oracle.coming(self._story.now_s, number)
        pcs = {each: self._oracle.pc(each, burns) for each in coming}
        worst = max(pcs, key=pcs.get)
        return f". The worst is {worst}, at {pcs[worst]:.1e}"

    def check_ephemeris(self, number, ephemeris, burns):
        """Return the burns that a file has, which must be the given ones.

        A burn whose fate is not on record may be taken for what it was meant to be. But one that
        was flown must be there.
        """
        satellite, faults = self._satellites[number], []
        unsure = [each for each in self._oracle.doubtful[number] if each not in satellite.flown]
        for count in range(len(unsure) + 1):
            for otherwise in combinations(unsure, count):
                held = [
                    b
                    for b in dict.fromkeys([*burns, *otherwise])
                    if (b in burns) != (b in otherwise)
                ]
                faults.append(self._difference(satellite, ephemeris.table, held))
                if faults[-1] is None:
                    return tuple(held)
        what = f"{ephemeris.name} should have {[*map(str, burns)] or 'no burn'}, and {faults[0]}"
        return self._story.fail(Invariant.NO_FALSE_EPHEMERIS, what)

    def _difference(self, satellite, table, burns):
        """Compare by energy, which each burn changes once and for all, and by place."""
        expected, start_s = satellite.body.truth(burns), self._story.start_s
        rows = [
            row
            for row in range(5, len(table.times_s), 20)
            if expected.covers(time_s := table.times_s[row])
            if time_s >= self._story.now_s and _is_clear(time_s, burns)
        ]
        times_s, states = table.times_s[rows], table.states[rows]
        wanted = np.array([expected.state(time_s) for time_s in times_s])
        faster = _faster(states, wanted)
        apart_m = np.linalg.norm((states - wanted)[:, :3], axis=1)
        # Wideberth may know a flown burn as it came out, or only as it was commanded.
        commanded = {burn: burn.delta_v[1] for burn in burns}
        flown = (real for real in satellite.flown if real in commanded)
        execution = sum(abs(real.delta_v[1] - commanded[real]) for real in flown)
        execution += RESPONSE_MARGIN / 3 * max((burn.size_m_s for burn in burns), default=0.0)
        covariances = np.array([*map(satellite.body.estimate(-np.inf).covariance_rtn, times_s)])
        per_state = np.array(
            [np.linalg.norm(wanted[0, 3:]) / np.linalg.norm(wanted[0, :3]), 0, 0, 0, 1, 0]
        )
        tracking = np.sqrt(np.median(per_state @ covariances @ per_state))
        most_m = (
            _DRAG_M + _SIGMAS * np.sqrt(covariances[:, 1, 1]) + 3 * execution * (times_s - start_s)
        )
        is_off = np.abs(faster) > _DRAG_M_S + _SIGMAS * tracking + execution
        for place in np.flatnonzero(np.abs(np.diff(faster)) > _STEP_M_S + execution):
            between = np.arange(rows[place], rows[place + 1] + 1)
            is_off[place + 1] |= (
                _greatest_step(table, between, expected, burns) > _STEP_M_S + execution
            )
        for row in np.flatnonzero(is_off | (apart_m > most_m)):
            off = f"{1e3 * faster[row]:+.1f} mm/s and {apart_m[row]:.0f} m"
            return f"is off by {off} on {day_and_time(times_s[row])}"
        return None


def _is_clear(time_s, burns):
    """The operator's file has no break at a burn, so its interpolation rings for a few rows."""
    return not any(b.start_s - 8 * MINUTE < time_s < b.end_s + 8 * MINUTE for b in burns)


def _greatest_step(table, rows, expected, burns):
    """Return the greatest change in four minutes of the speed by which a file is off.

    Two gravity fields differ by a ripple of 0.3 mm/s, which a mean over four minutes takes out.
    """
    rows = np.arange(max(rows[0] - 4, 0), min(rows[-1] + 5, len(table.times_s)))
    times_s = table.times_s[rows]
    is_clear = [_is_clear(time_s, burns) for time_s in times_s]
    if sum(is_clear) < 8:
        return np.inf
    wanted = np.array([*map(expected.state, times_s[is_clear])])
    faster = _faster(table.states[rows][is_clear], wanted)
    means = np.convolve(faster, np.ones(4) / 4, "valid")
    return np.abs(means[4:] - means[:-4]).max(initial=0.0)


def _faster(states, wanted):
    return (_energy(states) - _energy(wanted)) / np.linalg.norm(wanted[:, 3:], axis=1)


def _energy(states):
    radii = np.linalg.norm(states[:, :3], axis=1)
    bulge = J2 * (RADIUS / radii) ** 2 * (3 * (states[:, 2] / radii) ** 2 - 1) / 2
    return np.sum(states[:, 3:] ** 2, axis=1) / 2 - MU / radii * (1 - bulge)
