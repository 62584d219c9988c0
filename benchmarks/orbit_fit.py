"""The orbit fit's errors and the realism of its covariance, on real and simulated orbits."""

import numpy as np

from tests.support import gnss
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.time import Epoch

LEADS_S = (0.0, DAY_S, 3 * DAY_S, 7 * DAY_S)
HEADING = (
    "| Orbit | Days after | Fits | Worst error, m | In-track error, m | In-track sigma, m "
    "| Mean d² | Inside 95% |"
)


def print_record(name, lead_s, record):
    error_m, sigma_m = (np.sqrt(np.mean(e[:, 1] ** 2)) for e in (record.errors_m, record.sigmas_m))
    sizes = " | ".join(f"{m:,.{int(m < 10)}f}" for m in (record.worst_m, error_m, sigma_m))
    realism = f"{record.squares.mean():.1f} | {record.inside:.0%}"
    print(f"| {name} | {lead_s / DAY_S:.2g} | {record.count} | {sizes} | {realism} |", flush=True)


def print_records(name, pairs, leads_s):
    """Print a row for each lead time, and return how many fits there were and how many burns."""
    burns = []

    def counted():
        for truth, fit in pairs:
            burns.append(sum(each.code.startswith("burn_") for each in fit.result.findings))
            yield truth, fit

    for lead_s, record in gnss.records(counted(), leads_s).items():
        print_record(name, lead_s, record)
    return np.array([len(burns), sum(burns)])


def print_burn_pairs(count=10):
    errors, delays_s, found = [], [], 0
    for name, seed in ((n, s) for n in ("Sentinel-3A", "Jason-2") for s in range(count)):
        truth, fixes, middles_s = gnss.with_two_burns(name, seed)
        burns = truth.fit(fixes).result.burns
        if len(burns) == 2:
            found += 1
            errors += [abs(burn.delta_v_rtn_m_s[1] / 0.012 - 1) for burn in burns]
            delays_s += [*([Epoch.parse(b.epoch) - truth.start for b in burns] - middles_s)]
    print(
        f"\nTwo burns of 12 mm/s: found as two in {found} of {2 * count}. In-track delta-v within "
        f"{max(errors):.0%}; median error of time {np.median(np.abs(delays_s)):.0f} s"
    )


def main():
    sentinel, jason, grace = map(gnss.precise, gnss.PRECISE)
    print(HEADING)
    counts = print_records("Sentinel-3A", gnss.windows(sentinel, 36), LEADS_S)
    counts += print_records("Jason-2", gnss.windows(jason, 12), LEADS_S[:2])
    lasting = gnss.windows(sentinel, 15, lasting_s=300.0)
    counts += print_records("Sentinel-3A, correlated noise", lasting, LEADS_S[1:])
    low = gnss.windows(grace, 8, 8 * HOUR_S, DAY_S / 2, every=6)
    counts += print_records("GRACE-A", low, [DAY_S / 2])
    for days in ((24, 28), (17, 24)):
        print_record("ISS", *gnss.iss_against_later(*days))
    for height_km in (400, 550, 800):
        pairs = gnss.in_four_years(1e3 * height_km, 24)
        counts += print_records(f"Simulated, {height_km} km", pairs, LEADS_S[1:3])
    print(f"\nBurns found or suspected, with none flown, in {counts[0]} fits: {counts[1]}")
    print_burn_pairs()


if __name__ == "__main__":
    main()
