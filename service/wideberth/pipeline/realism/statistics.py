"""Whether the covariances of many predictions were realistic, at each lead time.

If they were, the squared Mahalanobis distances of n independent predictions add up to chi-squared
with 3n degrees of freedom. The interval of the scale holds every factor on the sigmas that passes
this test. docs/methods/orbit-check.md gives the reasons for the limits.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.results.orbit_check import (
    LeadRealismResult,
    PredictionErrorResult,
    PredictionResult,
    RealismResult,
    RealismVerdict,
)

INSIDE_95 = 7.8147  # the 95% point of chi-squared with three degrees of freedom
_LARGEST_COUNTED = 16.27  # the 99.9% point: one wild prediction weighs no more than this
_SHARED_TRACKING_S = 12 * HOUR_S  # fits this close together rest on much the same data
_LEAST_PREDICTIONS = 3
# Limits on the scale. Sigmas that are a little too large do less harm than those too small.
_TOO_SMALL, _AXIS_TOO_SMALL, _TOO_LARGE, _WIDEST_REALISTIC = 1.2, 1.5, 1 / 1.5, 2.0
_LEAST_SCALE, _MOST_SCALE, _HALVINGS = 1e-6, 1e9, 40
_WORST_FIRST = (
    RealismVerdict.TOO_SMALL,
    RealismVerdict.TOO_LARGE,
    RealismVerdict.REALISTIC,
    RealismVerdict.TOO_FEW,
    RealismVerdict.NO_COVARIANCE,
    RealismVerdict.NO_TRUTH,
)


@dataclass(frozen=True, slots=True)
class _Sample:
    """One prediction at one lead time."""

    origin_s: float
    covariance_rtn_m2: list[list[float]] | None
    error: PredictionErrorResult


def summarize_realism(predictions: Iterable[PredictionResult]) -> RealismResult:
    """Sum up one satellite's predictions, at each lead time for which any has an error."""
    by_lead = defaultdict[float, list[_Sample]](list)
    for prediction in sorted(predictions, key=lambda each: each.origin):
        origin_s = Epoch.parse(prediction.origin) - Epoch(0)
        for point in prediction.points:
            if point.error:
                sample = _Sample(origin_s, point.covariance_rtn_m2, point.error)
                by_lead[point.lead_s].append(sample)
    leads = [_summarize_lead(lead_s, by_lead[lead_s]) for lead_s in sorted(by_lead)]
    verdicts = (lead.verdict for lead in leads)
    verdict = min(verdicts, key=_WORST_FIRST.index, default=RealismVerdict.TOO_FEW)
    return RealismResult(
        verdict=verdict,
        summary=_describe_verdict(verdict, [each for each in leads if each.verdict is verdict]),
        is_persistently_too_small=any(lead.is_persistently_too_small for lead in leads),
        leads=leads,
    )


def chi_squared_quantiles(degrees: float, shares: Array) -> Array:
    from scipy.special import gammaincinv  # SciPy takes a while to load

    return np.asarray(2 * gammaincinv(degrees / 2, shares))


def lead_in_words(lead_s: float) -> str:
    if lead_s < DAY_S:
        return f"{lead_s / 60:g} min" if lead_s < HOUR_S else f"{lead_s / HOUR_S:g} h"
    return f"{lead_s / DAY_S:g} day{'s' * (lead_s > DAY_S)}"


def _summarize_lead(lead_s: float, samples: list[_Sample]) -> LeadRealismResult:
    """Differences from another prediction are used only if there is no error against the truth."""
    against_truth = [each for each in samples if not each.error.later_lead_s]
    samples = against_truth or samples
    errors_m = np.array([each.error.rtn_m for each in samples])
    stated = [each for each in samples if each.covariance_rtn_m2]
    result = LeadRealismResult(
        lead_s=lead_s,
        predictions=len(samples),
        rms_rtn_m=np.sqrt(np.mean(errors_m**2, axis=0)).tolist(),
        largest_rtn_m=abs(errors_m).max(axis=0).tolist(),
        verdict=RealismVerdict.NO_COVARIANCE if against_truth else RealismVerdict.NO_TRUTH,
        squared_distances=[],
    )
    if not stated:
        return result
    variances_m2 = np.einsum("nii->ni", np.array([each.covariance_rtn_m2 for each in stated]))
    result = replace(result, sigma_rtn_m=np.sqrt(variances_m2.mean(axis=0)).tolist())
    return _judge_covariances(result, stated) if against_truth else result


def _judge_covariances(result: LeadRealismResult, samples: list[_Sample]) -> LeadRealismResult:
    origins_s, span_s = np.array([e.origin_s for e in samples]), result.lead_s + _SHARED_TRACKING_S
    independent = _count_independent(origins_s, span_s)
    errors_m = np.array([each.error.rtn_m for each in samples])
    stated = np.array([each.covariance_rtn_m2 for each in samples])
    later = np.array([e.error.later_covariance_rtn_m2 or np.zeros((3, 3)) for e in samples])
    scale, low, high = _fit_scale(errors_m, stated, later, independent)
    by_axis = [
        _fit_scale(errors_m[:, axis], stated[:, axis, axis], later[:, axis, axis], independent)
        for axis in (slice(0, 1), slice(1, 2), slice(2, 3))
    ]
    if len(samples) < _LEAST_PREDICTIONS:
        verdict = RealismVerdict.TOO_FEW
    elif low > _TOO_SMALL or max(axis_low for _, axis_low, _ in by_axis) > _AXIS_TOO_SMALL:
        verdict = RealismVerdict.TOO_SMALL
    elif high < _TOO_LARGE:
        verdict = RealismVerdict.TOO_LARGE
    elif low > 1 / _WIDEST_REALISTIC and high < _WIDEST_REALISTIC:
        verdict = RealismVerdict.REALISTIC
    else:
        verdict = RealismVerdict.TOO_FEW
    distances = np.array([each.error.squared_distance for each in samples])
    misses = _count_apart(origins_s[distances > INSIDE_95], span_s)
    return replace(
        result,
        verdict=verdict,
        independent_predictions=independent,
        squared_distances=np.sort(distances).tolist(),
        share_inside=float(np.mean(distances <= INSIDE_95)),
        scale=scale,
        scale_interval=[low, high],
        scale_rtn=[axis_scale for axis_scale, _, _ in by_axis],
        is_persistently_too_small=(
            verdict is RealismVerdict.TOO_SMALL and misses >= _LEAST_PREDICTIONS
        ),
    )


def _fit_scale(errors_m: Array, stated: Array, later: Array, independent: float) -> list[float]:
    """Return the scale of the stated sigmas, and the ends of its 95% interval, on 1 or 3 axes.

    The later orbit's covariance is not scaled. On axes that make both covariances diagonal, and the
    stated one the identity, a squared distance is the sum of error² / (scale² + later variance).
    """
    whiten = np.linalg.inv(np.linalg.cholesky(stated))
    later_variances, axes = np.linalg.eigh(whiten @ later @ whiten.transpose(0, 2, 1))
    squares = np.einsum("nji,njk,nk->ni", axes, whiten, errors_m) ** 2
    degrees = errors_m.shape[1] * independent
    sums = [degrees, *chi_squared_quantiles(degrees, np.array([0.975, 0.025]))]
    means = np.array(sums) / independent
    low, high = np.full(3, _LEAST_SCALE), np.full(3, _MOST_SCALE)
    for _ in range(_HALVINGS):
        scales = np.sqrt(low * high)
        distances = np.sum(squares / (scales[:, None, None] ** 2 + later_variances.clip(0)), axis=2)
        is_too_small = distances.clip(max=_LARGEST_COUNTED).mean(axis=1) > means
        low, high = np.where(is_too_small, scales, low), np.where(is_too_small, high, scales)
    return [float(scale) for scale in low]


def _count_independent(origins_s: Array, span_s: float) -> float:
    """Return n² / Σρ, taking two distances to be correlated by the share of their spans' overlap.

    The origins ascend, so running sums give each one's overlap with all the earlier ones.
    """
    starts, rows = (origins_s - origins_s[0]) / span_s, np.arange(len(origins_s))
    first, sums = np.searchsorted(starts, starts - 1), np.append(0.0, np.cumsum(starts))
    overlaps = (rows - first) * (1 - starts) + sums[rows] - sums[first]
    return float(len(rows) ** 2 / (len(rows) + 2 * overlaps.sum()))


def _count_apart(origins_s: Array, span_s: float) -> int:
    """Return the most spans with these ascending origins of which no two overlap."""
    count, free_s = 0, -np.inf
    for origin_s in origins_s:
        if origin_s >= free_s:
            count, free_s = count + 1, origin_s + span_s
    return count


def _describe_verdict(verdict: RealismVerdict, leads: Sequence[LeadRealismResult]) -> str:
    if verdict is RealismVerdict.NO_COVARIANCE:
        return "The predictions state no covariance, so there are only errors to report."
    if verdict is RealismVerdict.NO_TRUTH:
        return "The later orbit is itself a prediction, so these are differences and not errors."
    if verdict is RealismVerdict.TOO_FEW:
        return "There are too few independent predictions to say if the covariance is realistic."
    *others, last = (lead_in_words(lead.lead_s) for lead in leads)
    where = f"{', '.join(others)} and {last}" if others else last
    text = f"The covariance is {verdict.replace('_', ' ')} at {where}."
    if verdict is RealismVerdict.REALISTIC:
        return text
    side = 1 if verdict is RealismVerdict.TOO_SMALL else -1
    worst = max(leads, key=lambda lead: side * (lead.scale or 0.0))
    low, high, radial, along, across = (worst.scale_interval or []) + (worst.scale_rtn or [])
    return (
        f"{text} At {lead_in_words(worst.lead_s)} its sigmas need a factor of {worst.scale:,.2f} "
        f"({low:,.2f} to {high:,.2f}); by axis, {radial:,.2f} radial, {along:,.2f} in-track and "
        f"{across:,.2f} cross-track."
    )
