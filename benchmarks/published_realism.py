"""The published covariance against real orbits: three precise ones, and NASA's files of the ISS."""

import sys

import numpy as np

from benchmarks.covariance import words
from benchmarks.nasa import table
from tests.support.published_realism import (
    Drag,
    Start,
    compare_over_windows,
    compare_with_the_iss,
    observed_weather,
    real_orbits,
    rms,
)
from wideberth.pipeline.realism.statistics import INSIDE_95, lead_in_words

WINDOWS = 16
CASES = [
    (Start.EXACT_OPM, Drag.NOTHING),
    (Start.EXACT_OPM, Drag.AREA),
    (Start.EXACT_CDM, Drag.FIGURES),
    (Start.DRAWN_OPM, Drag.AREA),
    (Start.DRAWN_CDM, Drag.NOTHING),
    (Start.DRAWN_CDM, Drag.FIGURES),
]


def report(title, errors):
    print(
        f"{title:44} {len(errors.distances):4} | {words(rms(errors.rtn_m), '9,.1f')} |",
        f"{words(rms(errors.sigmas_rtn_m), '9,.1f')} | {words(errors.ratios, '.2f')} |",
        f"{np.mean(errors.distances**2 <= INSIDE_95):4.0%} {errors.distances.max():.1f}",
        flush=True,
    )
    return errors.distances


def summarise(name, distances):
    distances = np.concatenate(distances)
    inside = np.mean(distances**2 <= INSIDE_95)
    print(f"{name}: {inside:.1%} of {len(distances)} inside, and at most {distances.max():.1f}\n")
    return inside


if __name__ == "__main__":
    table()  # exits if there is no reference data
    print(
        "Comparisons | RMS error in R T N, m | sigma | error over sigma | inside 95%, most sigmas"
    )
    shares = []
    for name, real in real_orbits().items():
        distances = [
            report(f"{name}, {start}, {drag}, {lead_in_words(lead_s)}", errors)
            for start, drag in CASES
            for lead_s, errors in compare_over_windows(real, start, drag, WINDOWS).items()
        ]
        shares.append(summarise(name, distances))
    distances = [
        report(f"ISS, {start}, {drag}, {kind} weather", compare_with_the_iss(start, drag, weather))
        for start, drag in CASES
        for kind, weather in (("default", None), ("observed", observed_weather()))
    ]
    if min(*shares, summarise("ISS", distances)) < 0.9:
        sys.exit("The truth is inside the 95% ellipsoid less than nine times in ten")
