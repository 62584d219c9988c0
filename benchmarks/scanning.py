"""Scanning the real catalogue beside astroz, one trajectory, and a catalogue ten times the size."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sgp4 import omm
from sgp4.api import Satrec
from sgp4.exporter import export_tle

from benchmarks.nasa import REFERENCE

CATALOG, START = REFERENCE / "catalog/on_orbit_2024-11-01.csv", "2024-11-01T00:00:00+00:00"
ASTROZ = """
import json, sys, astroz
from datetime import datetime
path, start, days, step_s = sys.argv[1:]
found = astroz.screen(
    path, 1440 * float(days), step=float(step_s) / 60, start_time=datetime.fromisoformat(start)
)
for row in zip(*(column.tolist() for column in found)):
    print(json.dumps(row))
"""


class Run(NamedTuple):
    wall_s: float
    processor_s: float
    megabytes: float
    lines: int

    def __str__(self):
        return f"{self.wall_s:8.1f}{self.processor_s:8.1f}{self.megabytes:8.0f}{self.lines:12,}"


def timed(*command):
    """Time a whole process, from its start to the last line of its output."""
    with tempfile.TemporaryFile() as out:
        start_s = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *map(str, command)], stdout=out, stderr=subprocess.DEVNULL
        )
        _, status, used = os.wait4(child.pid, 0)
        wall_s = time.perf_counter() - start_s
        if status:
            sys.exit(f"{command[:3]} failed")
        out.seek(0)
        return Run(
            wall_s, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, sum(1 for _ in out)
        )


def ours(days, threads, catalog=CATALOG):
    span = "--start", START, "--days", days, "--threads", threads
    return timed("-m", "wideberth", "scan", catalog, *span, "--json")


def real_rows():
    with CATALOG.open() as file:
        yield from csv.DictReader(file)


def beside_astroz(folder):
    with (tles := folder / "catalog.tle").open("w") as file:  # astroz reads no CSV
        for row in real_rows():
            omm.initialize(record := Satrec(), row)
            print(*export_tle(record), sep="\n", file=file)
    trials = {
        step_s: timed("-c", ASTROZ, tles, START, 0.15, step_s) for step_s in (15, 20, 30, 45, 60)
    }
    step_s = min(trials, key=lambda each: trials[each].processor_s)
    print("astroz's CPU s by step:", {s: round(run.processor_s, 1) for s, run in trials.items()})
    for days in (2, 7):
        theirs, one, two = (
            timed("-c", ASTROZ, tles, START, days, step_s),
            ours(days, 1),
            ours(days, 2),
        )
        print(f"{f'astroz, {days} days, {step_s} s':<28}{theirs}")
        for name, run in (("one thread", one), ("two threads", two)):
            ratio = theirs.processor_s / run.processor_s
            print(
                f"{f'ours, {days} days, {name}':<28}{run}{ratio:8.1f} times faster (goal 12)",
                flush=True,
            )


def second_core():
    """Two scans at once show what this machine's second core is worth."""
    start_up, one, two = ours(0.001, 1), ours(21, 1), ours(21, 2)
    with ThreadPoolExecutor(2) as pool:
        both_s = max(run.wall_s for run in pool.map(ours, (21, 21), (1, 1)))
    for name, run in {
        "start-up alone": start_up,
        "21 days": one,
        "21 days, two threads": two,
    }.items():
        print(f"{name:<28}{run}")
    gain = (one.wall_s - start_up.wall_s) / (two.wall_s - start_up.wall_s)
    print(f"Past start-up two threads gain {gain:.2f}, two processes {2 * one.wall_s / both_s:.2f}")


def ten_times(folder):
    """Each real object gets nine twins, with its orbit's shape and other angles."""
    random, heading = np.random.default_rng(0), list(next(real_rows()))
    with (path := folder / "ten.csv").open("w") as file:
        (writer := csv.DictWriter(file, heading)).writeheader()
        for row in real_rows():
            for twin in range(10):
                angles = ("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY") if twin else ()
                number = {"NORAD_CAT_ID": int(row["NORAD_CAT_ID"]) + 100_000 * twin}
                writer.writerow(
                    row | number | {key: f"{random.uniform(0, 360):.4f}" for key in angles}
                )
    for days in (0.5, 1):
        for name, catalog in (("real", CATALOG), ("ten times", path)):
            print(f"{f'{name}, {days} days':<28}{ours(days, 1, catalog)}")


def one_trajectory():
    from wideberth.library.scanning.files import load_catalog
    from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
    from wideberth.orbits.forces.thrust import NO_THRUST
    from wideberth.orbits.known_orbit import KnownOrbit, Segment
    from wideberth.orbits.propagation.j2 import track_j2
    from wideberth.orbits.time import Epoch
    from wideberth.sieve.population import Population, Span
    from wideberth.sieve.search import PreparedPopulation

    span, times_s = Span(Epoch.parse(START), 7 * 86_400.0), np.arange(0, 7 * 86_400 + 61.0, 60)
    population = Population(load_catalog(CATALOG).sets, span)
    for height_km in (400, 550, 800):
        radius_m = EARTH_RADIUS_M + 1e3 * height_km
        velocity = np.sqrt(EARTH_MU / radius_m) * np.array([0, np.cos(1.71), np.sin(1.71)])
        states = track_j2(np.r_[radius_m, 0, 0, velocity], 0.0, times_s, NO_THRUST)
        orbit = KnownOrbit("ours", (Segment(span.start, span.stop, span.start, times_s, states),))
        start_s, ours = time.process_time(), population.with_orbits([orbit])
        prepared = PreparedPopulation(
            population, 5e3, ours.lowest_m[-1] - 5e3, ours.highest_m[-1] + 5e3
        )
        marks_s = [time.process_time()]
        for _ in range(5):
            _, found = prepared.approaches_of(orbit)
            marks_s.append(time.process_time())
        print(
            f"One trajectory at {height_km} km: {np.median(np.diff(marks_s)):.3f} s (goal 0.3) "
            f"after {marks_s[0] - start_s:.1f} s to prepare; {found.size} approaches"
        )


if __name__ == "__main__":
    ours(0.001, 1)  # compiles
    print(f"{'':28}  wall s   CPU s      MB  approaches")
    with tempfile.TemporaryDirectory() as name:
        beside_astroz(Path(name))
        second_core()
        ten_times(Path(name))
    one_trajectory()  # last, since a child's peak memory starts from this process's
