"""A covariance model from past messages."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.orbits.covariance_model import EDGES, Cell, CovarianceModel, ObjectTraits
from wideberth.orbits.forces.space_weather import SpaceWeather
from wideberth.pipeline.check.orbit_fit import usable_covariance_rtn
from wideberth.risk.covariance_fit import LEAST_HOURS, LEAST_SAMPLES, fit_classes


class Omission(StrEnum):
    """Why an object in a message is not a sample."""

    UNDATED = auto()
    CREATED_AFTER_TCA = auto()
    NO_FITTED_COVARIANCE = auto()
    OPEN_ORBIT = auto()
    TOO_FEW_ALIKE = auto()


@dataclass(frozen=True, slots=True)
class CovarianceModelFit:
    """A fitted covariance model, with counts of what went into it."""

    model: CovarianceModel
    messages: int  # without the duplicates
    duplicates: int
    left_out: Mapping[Omission, int]


def fit_history(
    messages: Iterable[Conjunction], weather: SpaceWeather | None = None
) -> CovarianceModelFit:
    """Fit a model in one pass over the messages. Raises InputError if nothing can be fitted."""
    rows: dict[Cell, array[float]] = defaultdict(lambda: array("d"))
    seen: set[str] = set()
    left_out: Counter[Omission] = Counter()
    duplicates = 0
    for message in messages:
        if message.fingerprint in seen:
            duplicates += 1
            continue
        seen.add(message.fingerprint)
        for body in (message.object1, message.object2):
            sample = _sample(message, body, weather)
            if isinstance(sample, Omission):
                left_out[sample] += 1
            else:
                rows[sample[0]].extend(sample[1])
    classes = fit_classes({cell: np.reshape(values, (-1, 4)) for cell, values in rows.items()})
    usable = 2 * len(seen) - left_out.total()
    if not classes:
        raise _nothing_fitted_error(len(seen), usable, left_out)
    left_out[Omission.TOO_FEW_ALIKE] = usable - sum(each.samples for each in classes)
    return CovarianceModelFit(CovarianceModel(EDGES, classes), len(seen), duplicates, +left_out)


def _sample(
    message: Conjunction, body: SpaceObject, weather: SpaceWeather | None
) -> tuple[Cell, list[float]] | Omission:
    """Return an object's class with its lead time and three sigmas, or why it is left out."""
    if message.created is None:
        return Omission.UNDATED
    if (lead_s := message.tca - message.created) <= 0:
        return Omission.CREATED_AFTER_TCA
    covariance = usable_covariance_rtn(body)
    if covariance is None or body.covariance_is_default or not covariance.diagonal()[:3].all():
        return Omission.NO_FITTED_COVARIANCE
    indices = weather.indices(message.created) if weather else None
    if (traits := ObjectTraits.of(body.state_eme2000, body.area_m2, indices)) is None:
        return Omission.OPEN_ORBIT
    return traits.cell(EDGES), [lead_s, *np.sqrt(covariance.diagonal()[:3])]


def _nothing_fitted_error(messages: int, usable: int, left_out: Counter[Omission]) -> InputError:
    causes = "".join(f", {cause.replace('_', ' ')}: {count}" for cause, count in left_out.items())
    return InputError(
        ErrorCode.MISSING_FIELD,
        f"nothing can be fitted: it takes {LEAST_SAMPLES} covariances from one kind of orbit, at "
        f"{LEAST_HOURS} or more different hours before TCA (different messages: {messages}, "
        f"usable covariances: {usable}{causes})",
    )
