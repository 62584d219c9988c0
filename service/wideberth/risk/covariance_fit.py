"""Fitting a covariance model: sparse cells are merged, and each sigma gets a quadratic."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.optimize import least_squares

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.covariance_model import EDGES, Cell, ObjectClass, SigmaGrowth, cell_distances

LEAST_SAMPLES = 10  # Zollo et al. 2024
LEAST_HOURS = 3  # distinct hours to TCA that a fit needs: one for each coefficient
_SIGMAS_PER_MEDIAN = 1.4826  # a Gaussian's sigma over its median absolute deviation
_CAUCHY_WIDTH = 2.385  # in sigmas; it keeps 95% of the efficiency of least squares
_LEAST_SCATTER = 1e-6


def fit_classes(samples: Mapping[Cell, Array]) -> tuple[ObjectClass, ...]:
    """Fit each cell's rows of (time to TCA, three sigmas). A regime with too few gets no class."""
    classes = []
    for cells in _merge_sparse_cells(samples):
        leads_s, *sigmas_m = np.concatenate([samples[cell] for cell in cells]).T
        curves = tuple(fit_growth(leads_s, each) for each in sigmas_m)
        span_s = float(leads_s.min()), float(leads_s.max())
        classes.append(ObjectClass(cells, len(leads_s), *span_s, curves))
    return tuple(classes)


def fit_growth(leads_s: Array, sigmas_m: Array) -> SigmaGrowth:
    """Fit the logarithm with Cauchy's loss, narrowed step by step to the scatter.

    Sigmas in one class differ by factors, and plain least squares would follow the few largest.
    """
    unit_s, unit_m = float(np.median(leads_s)), float(np.median(sigmas_m))
    powers, logs = np.vander(leads_s / unit_s, 3, increasing=True), np.log(sigmas_m / unit_m)

    def residuals(terms: Array) -> Array:
        return np.asarray(np.log(powers @ terms) - logs)

    terms, scatter = np.full(3, 1 / 3), 1.0
    for _ in range(5):
        terms = least_squares(
            residuals,
            terms,
            jac=lambda terms: powers / (powers @ terms)[:, None],
            bounds=([1e-6, 0.0, 0.0], np.inf),
            loss="cauchy",
            f_scale=_CAUCHY_WIDTH * max(scatter, _LEAST_SCATTER),
        ).x
        scatter = _SIGMAS_PER_MEDIAN * float(np.median(abs(residuals(terms))))
    rms_m = math.sqrt(np.mean((unit_m * powers @ terms - sigmas_m) ** 2))
    a, b, c = (unit_m * terms).tolist()
    return SigmaGrowth(a, b / unit_s, c / unit_s**2, scatter, rms_m)


def _merge_sparse_cells(samples: Mapping[Cell, Array]) -> Iterator[tuple[Cell, ...]]:
    """Join the smallest sparse group to its nearest neighbour, until none is sparse."""
    cells = sorted(samples, key=lambda cell: [-1 if bin is None else bin for bin in cell])
    groups = {index: [cell] for index, cell in enumerate(cells)}
    leads_s = {index: samples[cell][:, 0] for index, cell in enumerate(cells)}
    owners = np.arange(len(cells))
    sparse = {index for index in groups if _is_sparse(leads_s[index])}
    while sparse:
        index = min(sparse, key=lambda index: (len(leads_s[index]), index))
        sparse.remove(index)
        group = groups.pop(index)
        distances = cell_distances(group, cells, EDGES).min(axis=0)
        distances[owners == index] = math.inf
        if distances.min() == math.inf:
            continue
        host = owners[owners == index] = int(owners[distances.argmin()])
        groups[host] += group
        leads_s[host] = np.concatenate([leads_s[host], leads_s.pop(index)])
        if host in sparse and not _is_sparse(leads_s[host]):
            sparse.remove(host)
    return (tuple(group) for group in groups.values())


def _is_sparse(leads_s: Array) -> bool:
    return len(leads_s) < LEAST_SAMPLES or len(np.unique(np.round(leads_s / HOUR_S))) < LEAST_HOURS
