"""An orbit fit to fixes on real orbits, beside Orekit's and brahe's batch least squares.

All get the same fixes, one a minute with 5 m of noise, two gaps and 2% wild ones. In a row marked
"clean" the wild ones were taken out beforehand. `batch_estimators` has the peers' settings.
An error is the greatest distance from the precise orbit, over the revolution before a lead time.
"""

import sys
import time

import numpy as np

from benchmarks.batch_estimators import FULL, LIGHT, NOISE_M, Brahe, Orekit
from benchmarks.nasa import best_time_s
from tests.support.gnss import precise
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.fixes import LeftOut
from wideberth.orbits.forces import celestial
from wideberth.orbits.propagation.two_body import period_s

# The days of fixes, and the lead times in days, as far as each precise orbit reaches.
ARCS = {"Sentinel-3A": (1, (1, 3, 7)), "Jason-2": (1, (1, 2.75)), "GRACE-A": (0.5, (0.5,))}
GOAL_S, GOAL_RATIO = 2.0, 5
# Over the last revolution of the fixes. A fit that is farther off has failed, and its time is void.
FITTED_WITHIN_M = 200.0


def without_wild(truth, fixes):
    rows = np.searchsorted(truth.times_s, fixes.times_s(truth.start))
    true_m = np.einsum("nij,nj->ni", truth.to_itrf[rows], truth.states[rows, :3])
    errors_m = np.linalg.norm(fixes.positions_m - true_m, axis=1)
    return fixes.keep(errors_m < 10 * NOISE_M, LeftOut.WILD)


def time_ours_s(truth, fixes, days):
    def fit():
        celestial.celestial_row.cache_clear()  # or a second fit would find its Sun and Moon ready
        truth.fit(fixes, days)

    return best_time_s(fit, repeats=3)


def time_peer_s(peer):
    """Return the lesser time of two fits, without Java's compiler and collector threads."""
    times_s = []
    for _ in range(2):
        start_s = time.thread_time()
        peer.fit()
        times_s.append(time.thread_time() - start_s)
    return min(times_s)


def peer_errors_m(truth, peer, ends_s, orbit_s):
    spans = [(end_s - orbit_s <= truth.times_s) & (truth.times_s <= end_s) for end_s in ends_s]
    rows = np.any(spans, axis=0)
    offsets_m = peer.positions_eme2000_m(truth.times_s[rows]) - truth.states[rows, :3]
    return [np.linalg.norm(offsets_m[span[rows]], axis=1).max() for span in spans]


def print_row(label, time_s, our_s, errors_m=()):
    errors = "".join(f"{error_m:11.1f}" for error_m in errors_m)
    print(f"{label:36}{time_s:7.2f}{time_s / our_s:7.1f}{errors}", flush=True)


def compare(name, span_days, lead_days):
    """Print one satellite's table, and return whether every fit followed its fixes."""
    truth, leads_s = precise(name), DAY_S * np.array([0, *lead_days])
    every = round(60 / truth.times_s[1])
    fixes = truth.fixes(span_s=span_days * DAY_S, noise_m=NOISE_M, every=every)
    clean, orbit_s = without_wild(truth, fixes), period_s(truth.states[0])
    print(f"\n{name}: {len(fixes.tai_ns)} fixes, {len(fixes.tai_ns) - len(clean.tai_ns)} wild")
    leads = "".join(f"{f'{days:g} d, m':>11}" for days in (0, *lead_days))
    print(f"{'':36}{'CPU s':>7}{'ratio':>7}{leads}")
    fit = truth.fit(fixes, 7.0)
    ours_m = [np.linalg.norm(truth.errors(fit, s, orbit_s)[0], axis=1).max() for s in leads_s]
    our_s, fitted_m = time_ours_s(truth, fixes, 0.0), [ours_m[0]]
    print_row("Wideberth, the fit", our_s, our_s)
    print_row("Wideberth, with 7 days' ephemeris", time_ours_s(truth, fixes, 7.0), our_s, ours_m)
    peers = {
        "Orekit 70x70, its own filter": Orekit(truth, fixes, FULL, filters=True),
        "Orekit 70x70, clean": Orekit(truth, clean, FULL),
        "Orekit 36x36, no tides, clean": Orekit(truth, clean, LIGHT),
        "brahe 70x70, clean, state only": Brahe(truth, clean, FULL),
    }
    for label, peer in peers.items():
        peer_s = time_peer_s(peer)
        errors_m = peer_errors_m(truth, peer, clean.stop - truth.start + leads_s, orbit_s)
        print_row(label, peer_s, our_s, errors_m)
        fitted_m.append(errors_m[0])
    return all(error_m < FITTED_WITHIN_M for error_m in fitted_m)


if __name__ == "__main__":
    print(f"The goals are {GOAL_S:g} s for a day's fit, and a ratio of {GOAL_RATIO} to each peer")
    followed = [compare(name, *arc) for name, arc in ARCS.items()]
    if not all(followed):
        sys.exit("A fit does not follow its fixes")
