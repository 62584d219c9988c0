"""The factor that makes the model's drag what a message says that the object meets.

A message says it twice. `SEDR` is the mean power lost over the span of the orbit determination.
The density sensitivity is how far the drag that was forecast since then has moved the object.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.orbits.propagation.decay import (
    dissipation_w_m2,
    hastening_per_s,
    perigee_height_m,
)
from wideberth.orbits.time import Epoch

_USUAL_SPAN_S, _LONGEST_S = 3 * DAY_S, 30 * DAY_S
_SEDR_ERROR, _SEDR_LAST_DIGIT_W_KG = 0.2, 1e-6
_FORECAST_ERROR, _LEAD_ERROR_S = 0.15, 3 * HOUR_S
_USELESS_ERROR = 0.6
# Over 2020 to 2024 the model's density ran from 0.07 to 9 times that with the default indices.
_WITHOUT_WEATHER, _WITH_WEATHER = (0.02, 12.0), (0.2, 5.0)
_OF_A_GUESS = (0.05, 1000.0)  # from a dense satellite to a scrap of foil


@dataclass(frozen=True, slots=True)
class DragScale:
    factor: float
    scatter: float  # of the logarithms of what the message's two figures give
    sources: tuple[str, ...]


@dataclass(frozen=True, slots=True, eq=False)
class _Reading:
    source: str
    dissipation_w_kg: float
    error: float  # as a fraction
    offsets_s: Array  # from the epoch, at which the model's mean is the one to compare with


@lru_cache(maxsize=256)
def drag_scale(
    body: SpaceObject,
    epoch: Epoch,
    lead_s: float,
    weather: SpaceWeather | None,
    drag_m2_kg: float,
    is_guess: bool,
) -> DragScale | None:
    """Return None if the message has no believable figure, or the weather lacks its days."""
    low, high = _WITH_WEATHER if weather else _WITHOUT_WEATHER
    if is_guess:
        low, high = low * _OF_A_GUESS[0], high * _OF_A_GUESS[1]
    found = []
    for reading in _readings(body, lead_s, 6 if weather else 2):
        if reading.error < _USELESS_ERROR and has_days(weather, epoch, reading.offsets_s):
            power = dissipation_w_m2(body.state_eme2000, epoch, weather, reading.offsets_s)
            ours_w_kg = drag_m2_kg * float(power.mean())
            if low * ours_w_kg < reading.dissipation_w_kg < high * ours_w_kg:
                found.append((reading, math.log(reading.dissipation_w_kg / ours_w_kg)))
    return _combined(found) if found else None


def has_days(weather: SpaceWeather | None, epoch: Epoch, offsets_s: Array) -> bool:
    """Tell whether a file, if there is one, has the days at these times."""
    return weather is None or all(weather.indices(epoch + each) for each in offsets_s.tolist())


def _readings(body: SpaceObject, lead_s: float, samples: int) -> Iterator[_Reading]:
    state, shares = body.state_eme2000, (np.arange(samples) + 0.5) / samples
    if not (perigee_height_m(state) > 0 and lead_s < _LONGEST_S):
        return
    if (sedr := body.fit.energy_dissipation_w_kg or 0.0) > 0:
        span_s = min(body.fit.span_s or _USUAL_SPAN_S, _LONGEST_S)
        error = math.hypot(_SEDR_ERROR, _SEDR_LAST_DIGIT_W_KG / sedr)
        yield _Reading("SEDR", sedr, error, -lead_s - span_s * shares)
    if body.density and lead_s > 0:
        velocity = rtn_axes(state) @ state[3:]
        early_s = float(body.density.state_change_rtn[:3] @ velocity / (velocity @ velocity))
        dissipation_w_kg = early_s / (hastening_per_s(state, 1.0) * lead_s**2)
        error = math.hypot(_FORECAST_ERROR, 2 * _LEAD_ERROR_S / lead_s)
        # Drag counts in proportion to the time that it has had to act.
        yield _Reading("density sensitivity", dissipation_w_kg, error, -lead_s * np.sqrt(shares))


def _combined(found: list[tuple[_Reading, float]]) -> DragScale:
    readings, logarithms = zip(*found, strict=True)
    mean = np.average(logarithms, weights=[each.error**-2 for each in readings])
    return DragScale(math.exp(mean), float(np.std(logarithms)), tuple(e.source for e in readings))
