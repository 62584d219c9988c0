"""The 2D Pc of a batch of real encounter planes, beside Orekit's Laas2015.

Orekit has no batch call, so its time includes JPype's crossing into Java. The time of a crossing
that computes nothing is shown too. Errors are relative, against mpmath.
"""

import sys
from itertools import pairwise

import mpmath
import numpy as np

import wideberth
from benchmarks.nasa import best_time_s, table
from benchmarks.peers import start_orekit
from tests.support.discs import chords_of
from tests.support.encounters import esa_message
from tests.support.reference import rows

COPIES, RANDOM_PLANES = 100, 150
GOAL_RATIO, GOAL_ERROR = 5, 1e-8


def real_planes():
    """Return a row for each of NASA's and ESA's conjunctions: miss, sigmas and radius."""
    nasa, esa = [row["path"] for row in table()], map(esa_message, rows("esa/conjunctions.csv"))
    results = wideberth.assess(*nasa, *esa, method="2d")
    planes = ((each["risk"]["plane"], each["hard_body_radius_m"]) for each in results)
    return np.array([[*plane["miss_m"], *plane["sigmas_m"], radius] for plane, radius in planes])


def random_planes():
    """Return sigmas from 1e-4 to 1e7 radii, and misses to 25 sigmas beyond the disc's edge."""
    rng = np.random.default_rng(1)
    minor = 10 ** rng.uniform(-4, 3, RANDOM_PLANES)
    sigmas = np.array([minor * 10 ** rng.uniform(0, 4, RANDOM_PLANES), minor])
    angle, beyond = rng.uniform(0, np.pi / 2, RANDOM_PLANES), rng.uniform(-2, 5, RANDOM_PLANES)
    miss = [np.cos(angle), np.sin(angle)] * (1 + beyond * abs(beyond) * sigmas)
    return np.column_stack([*miss, *sigmas, np.ones(RANDOM_PLANES)])


def exact(plane):
    """Integrate along the major axis with 20 digits, closing in on where the integrand counts."""
    chord, (_, y, _, _, radius) = chords_of(plane), map(mpmath.mpf, plane)
    with mpmath.workdps(20):
        low, high, width = -mpmath.pi / 2, mpmath.pi / 2, mpmath.inf
        while high - low < width / 2:
            angles, width = mpmath.linspace(low, high, 21), high - low
            values = [chord(angle) for angle in angles]
            peak = max(values)
            counting = [n for n, value in enumerate(values) if value > 1e-15 * peak]
            low, high = angles[max(counting[0] - 1, 0)], angles[min(counting[-1] + 1, 20)]
        # A thin ellipse makes a step, easily missed, where the chords' ends cross it.
        step = mpmath.acos(min(abs(y) / radius, 1))
        edges = sorted({low, high, *(angle for angle in (-step, step) if low < angle < high)})
        return float(sum(adaptive(chord, *span, 1e-12 * width * peak) for span in pairwise(edges)))


def adaptive(function, low, high, tolerance):
    """Halve a span until Lobatto's rule, which sees its ends, agrees with itself."""
    middle = (low + high) / 2
    halves = (low, middle), (middle, high)
    finer = sum(lobatto(function, *half) for half in halves)
    if abs(finer - lobatto(function, low, high)) < tolerance:
        return finer
    return sum(adaptive(function, *half, tolerance) for half in halves)


def lobatto(function, low, high):
    nodes, weights = (-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1), (9, 49, 64, 49, 9)
    values = [function((low + high + node * (high - low)) / 2) for node in nodes]
    return (high - low) * mpmath.fdot(weights, values) / 180


def errors(values, expected):
    return np.abs(np.asarray(values) / expected - 1)


if __name__ == "__main__":
    start_orekit()
    from org.orekit.ssa.collision.shorttermencounter.probability.twod import Laas2015

    real, wide, laas = real_planes(), random_planes(), Laas2015()
    columns = np.tile(real, (COPIES, 1)).T.copy()
    minor_first = columns[[1, 0, 3, 2, 4]].T.tolist()
    compute, name = laas.compute, laas.isAMaximumProbabilityOfCollisionMethod

    def orekit():
        return [compute(*plane).getValue() for plane in minor_first]

    ours_us, orekit_us, crossing_us = (
        1e6 * best_time_s(work, repeats=15) / len(minor_first)
        for work in (
            lambda: wideberth.pc_2d(*columns),
            orekit,
            lambda: [name() for _ in minor_first],
        )
    )
    print(f"{len(real)} real planes, {COPIES} times over")
    print(f"Wideberth {ours_us:.3f} µs each")
    print(f"Orekit    {orekit_us:.3f} µs each, in two calls; an empty call takes {crossing_us:.3f}")
    print(f"Ratio     {orekit_us / ours_us:.1f} (goal {GOAL_RATIO})", flush=True)

    real_pc, wide_pc = (np.array([*map(exact, planes)]) for planes in (real, wide))
    on_real = errors(wideberth.pc_2d(*real.T), real_pc).max()
    on_wide = errors(wideberth.pc_2d(*wide.T), wide_pc).max()
    astray = real_pc[errors(orekit()[: len(real)], real_pc) > GOAL_ERROR]
    print(f"Worst error on the real planes {on_real:.0e} (goal {GOAL_ERROR:.0e})")
    print(f"  Orekit is beyond that on {len(astray)}, whose Pc is at most {max([0, *astray]):.0e}")
    print(f"Worst on {len(wide)} random planes, with Pc down to {wide_pc.min():.0e}: {on_wide:.0e}")
    if not (on_real < GOAL_ERROR and on_wide < GOAL_ERROR):
        sys.exit("The Pc is not accurate enough")
