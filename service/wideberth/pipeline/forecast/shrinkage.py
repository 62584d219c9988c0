"""Act now, or wait? What the risk may be when the decision falls due."""

import math
from dataclasses import dataclass

import numpy as np

from wideberth.errors import CalculationError
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.arrays import Array
from wideberth.orbits.covariance_model import ObjectClass, Traits
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.probability import Probability
from wideberth.pipeline.case import Case
from wideberth.risk.encounter import Plane, encounter_plane
from wideberth.risk.estimate import curved_meeting
from wideberth.risk.forecast.prospect import prospect
from wideberth.risk.level import Level
from wideberth.risk.method import Method


@dataclass(frozen=True, slots=True, eq=False)
class Shrinkage:
    """One object's sigmas at the decision time."""

    ratios_rtn: Array  # to the message's
    sigmas_rtn_m: Array
    basis: ObjectClass
    beyond_history: bool  # the curves were held level for part of the time


@dataclass(frozen=True, slots=True, eq=False)
class Forecast:
    decision_time: Epoch
    primary: Shrinkage
    secondary: Shrinkage
    ellipse_ratio: float  # of the geometric mean of the encounter plane's two sigmas
    chance_red: float


def forecast(assessment: Assessment, deadline: Epoch | None = None) -> Forecast:
    """Look ahead to a deadline, by default that of a burn half an orbit before TCA.

    Raises CalculationError, with the cause, if there can be no forecast.
    """
    case, probability = assessment.case, assessment.risk.probability
    if probability is None or assessment.risk.level is Level.UNKNOWN:
        raise CalculationError("today's risk is unknown")
    plane = _plane_behind(probability)
    deadline = deadline or _last_deadline(assessment)
    if deadline <= case.now:
        raise CalculationError(f"the decision was due at {deadline.iso(0)}, so it cannot wait")
    first, second = (_shrinkage(case, body, deadline) for body in (case.primary, case.secondary))
    later = prospect(probability.encounter, plane, (first.ratios_rtn, second.ratios_rtn))
    ratio = math.sqrt(later.sigmas_m.prod() / (plane.sigma_major_m * plane.sigma_minor_m))
    return Forecast(deadline, first, second, ratio, later.chance_above(case.policy.threshold))


def _plane_behind(probability: Probability) -> Plane:
    method = probability.answer.method
    if method is Method.UPPER_BOUND:
        raise CalculationError("one object has no covariance to shrink")
    if method is Method.TWO_D or (probability.pc_2d_valid and method is not Method.CURVED):
        return encounter_plane(probability.encounter)
    plane, passage, _ = curved_meeting(probability.encounter)
    if method is Method.CURVED or (passage.brief and not probability.slow):
        return plane
    raise CalculationError("the encounter is slow or long, so no one plane describes it")


def _last_deadline(assessment: Assessment) -> Epoch:
    case = assessment.case
    if not math.isfinite(orbit_s := period_s(case.primary.state_eme2000)):
        raise CalculationError(f"{case.primary.name} is not on a closed orbit")
    return assessment.tca + -min(orbit_s / 2 + case.policy.notice_s, 1e9)


def _shrinkage(case: Case, body: SpaceObject, deadline: Epoch) -> Shrinkage:
    if case.covariance_model is None:
        raise CalculationError("there is no covariance model")
    if body.covariance_rtn is None or body.covariance_is_default:
        raise CalculationError(f"the covariance of {body.name} is not a fitted one")
    tca, created = case.conjunction.tca, case.conjunction.created or case.now
    indices = case.space_weather.indices(created) if case.space_weather else None
    traits = Traits.of(body.state_eme2000, body.area_m2, indices)
    if traits is None or (basis := case.covariance_model.class_of(traits)) is None:
        raise CalculationError(f"the model's history has no orbit like that of {body.name}")
    lead_s, later_lead_s = tca - created, tca - deadline
    if lead_s <= basis.shortest_lead_s or later_lead_s >= basis.longest_lead_s:
        raise CalculationError(f"the model's history for {body.name} misses these times to TCA")
    ratios = np.minimum(basis.sigmas_rtn_m(later_lead_s) / basis.sigmas_rtn_m(lead_s), 1.0)
    beyond = later_lead_s < basis.shortest_lead_s or lead_s > basis.longest_lead_s
    return Shrinkage(ratios, ratios * np.sqrt(body.covariance_rtn.diagonal()[:3]), basis, beyond)
