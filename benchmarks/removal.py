"""The removal command's time and memory, and the error of the closed-form two-impulse cost."""

import math
import os
import subprocess
import sys
import tempfile
import time
from itertools import permutations
from pathlib import Path

import numpy as np

from tests.support.plain_removal import closed_and_least_m_s, scattered, two_impulse_problem
from tests.support.reference import REFERENCE
from wideberth.formats.catalog.targets import read_targets

HEADING = "catalog_number,epoch,semi_major_axis_km,eccentricity,inclination,raan,arg_of_pericenter"
OPEN = "--leg-limit-m-s inf --total-limit-m-s inf"
CASES = (
    (120, "--length 4"),
    (120, f"--length 4 {OPEN}"),
    (120, "--length 4 --all"),
    (120, f"--length 8 {OPEN}"),
    (120, f"--length 10 {OPEN}"),
    (120, f"--length 12 {OPEN}"),
    (2000, "--length 4"),
)
TIMES_S = 10 * 86400, 30 * 86400


def catalog_text(count):
    rows = [HEADING]
    for each in scattered(1, count, tilt_deg=0.15):
        angles = map(math.degrees, (each.inclination_rad, each.node_rad, each.perigee_rad))
        cells = each.catalog_number, each.epoch, each.semi_major_axis_m / 1e3, each.eccentricity
        rows.append(",".join(map(str, (*cells, *angles))))
    return "\n".join(rows)


def time_command(count, options):
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as out:
        path = Path(folder, "catalog.csv")
        path.write_text(catalog_text(count))
        start_s = time.perf_counter()
        command = [sys.executable, "-m", "wideberth", "removal", path, "--json", *options.split()]
        _, _, usage = os.wait4(subprocess.Popen(command, stdout=out).pid, 0)
        took = f"{time.perf_counter() - start_s:.2f} s, {usage.ru_maxrss / 1024:.0f} MB"
        out.seek(0)
        print(f"{count} objects, {options}: {took}, {len(out.readlines())} sequences")


def compare_with_minimum(name, targets):
    problems = {pair: two_impulse_problem(*pair, *TIMES_S) for pair in permutations(targets, 2)}
    pairs = [pair for pair, (cost, first) in problems.items() if cost(first) <= 300]
    closed, least = np.transpose([closed_and_least_m_s(*pair, *TIMES_S) for pair in pairs])
    median, most, worst = np.percentile(100 * (closed / least - 1), (50, 95, 100))
    print(
        f"{name}: {len(pairs)} legs; the closed form is dearer by {median:.2f}% (median), "
        f"{most:.1f}% (95th percentile), {worst:.1f}% or {max(closed - least):.1f} m/s (most)"
    )


if __name__ == "__main__":
    for case in CASES:
        time_command(*case)
    compare_with_minimum("invented", scattered(1, 120, tilt_deg=0.15))
    kosmos = read_targets((REFERENCE / "removal/kosmos_3m.csv").read_bytes())
    compare_with_minimum("Kosmos-3M", kosmos.targets.values())
