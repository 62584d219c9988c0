"""The service's check of its own orbits: each new orbit is the truth for earlier predictions."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Connection

from wideberth.errors import InputError
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.realism import compare_prediction, sample_prediction, summarize_realism
from wideberth.pipeline.realism.comparison import predicted_from
from wideberth.results.orbit_check import PredictionResult
from wideberth.store.fits.records import (
    load_fitted_burns,
    load_predictions,
    load_realism,
    save_predictions,
    save_realism,
)
from wideberth.store.monitoring.outbox import add_alert
from wideberth.store.schedule.burns import load_satellite_burns

_KEPT_FOR_S = 30 * DAY_S
_APART_S = 20 * HOUR_S  # so one a day, even if the orbits come at uneven times
_SETTLING_S = 2 * HOUR_S  # of tracking after a burn, before which a prediction may have missed it
_AGREES_SIGMAS = 5.0

log = logging.getLogger(__name__)


def check_predictions(
    connection: Connection, number: int, orbit: KnownOrbit, now: datetime
) -> None:
    """Judge a satellite's past predictions by a new orbit, and keep this one's for later.

    An orbit that is rough, or does not say where its tracking ends, can neither judge nor be
    judged. Lock the fleet first.
    """
    origin = predicted_from(orbit)
    if orbit.is_rough or origin is None or origin > Epoch.from_datetime(now) + HOUR_S:
        return
    old, since = load_predictions(connection, number), origin - _KEPT_FOR_S
    burns = _burn_spans(connection, number, since.to_datetime(), origin)
    new = [
        _compare(_cut_at_first_burn(each, burns), orbit)
        for each in old
        if Epoch.parse(each.origin) > since
    ]
    if all(origin - Epoch.parse(each.origin) > _APART_S for each in old):
        new.append(_cut_at_first_burn(sample_prediction(orbit), burns))
    new = [each for each in new if each.points]
    save_predictions(connection, number, old, new)
    before, realism = load_realism(connection, number), summarize_realism(new)
    save_realism(connection, number, realism)
    if realism.is_persistently_too_small and not (before and before.is_persistently_too_small):
        title = f"The covariance of our orbit of satellite {number} is too small"
        body = f"{realism.summary} A Pc on our own orbit, or from our ephemeris, may be too low."
        key = f"satellite {number} covariance on {now.date()}"
        add_alert(connection, "covariance_too_small", key, title, body)


def bears_out(later: KnownOrbit, earlier: KnownOrbit) -> bool:
    """Tell whether an orbit stays within the covariance of an earlier one's prediction."""
    with suppress(InputError):
        compared = compare_prediction(sample_prediction(earlier), later, use_predicted_part=True)
        distances = [point.error.squared_distance for point in compared.points if point.error]
        return bool(distances) and all(d is not None and d < _AGREES_SIGMAS**2 for d in distances)
    return False


def _burn_spans(
    connection: Connection, number: int, since: datetime, until: Epoch
) -> list[tuple[Epoch, Epoch]]:
    """Return the burns that have begun. A prediction may hold even one that was called off."""
    spans = [(b.start, b.end) for b in load_satellite_burns(connection, str(number), since)]
    for burn in (each.result for each in load_fitted_burns(connection, number, since)):
        middle = Epoch.parse(burn.epoch)
        spans.append((middle - burn.duration_s / 2, middle + burn.duration_s / 2))
    return [span for span in spans if span[0] < until]


def _cut_at_first_burn(
    prediction: PredictionResult, burns: list[tuple[Epoch, Epoch]]
) -> PredictionResult:
    """Drop the lead times after a burn, whose error says nothing of the covariance."""
    origin = Epoch.parse(prediction.origin)
    leads_s = [start - origin for start, end in burns if end > origin - _SETTLING_S]
    points = [each for each in prediction.points if all(each.lead_s < s for s in leads_s)]
    return replace(prediction, points=points)


def _compare(prediction: PredictionResult, later: KnownOrbit) -> PredictionResult:
    try:
        return compare_prediction(prediction, later)
    except InputError as problem:
        log.warning("A prediction is dropped: %s", problem)
        return replace(prediction, points=[])
