"""An assessment as users get it, with its risk, its encounter plane and its consequence."""

import math
from dataclasses import replace

import numpy as np

from wideberth.fleet.roster import SizeTable
from wideberth.fleet.satellite import Satellite
from wideberth.formats.cdm.conjunction import Refusal, SpaceObject
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.results.assessment import (
    AssessmentResult,
    ErrorResult,
    ObjectResult,
    OwnOrbitResult,
    RefusalResult,
    ThresholdsResult,
)
from wideberth.results.risk import (
    ConsequenceResult,
    DilutionResult,
    MassResult,
    MassSource,
    PeakResult,
    PlaneResult,
    RiskResult,
    SamplingResult,
)
from wideberth.risk.covariance import add_velocity_terms
from wideberth.risk.dilution import GRID_SCALES, Dilution, probability_grid
from wideberth.risk.encounter import Encounter, combined_covariance, project_to_plane
from wideberth.risk.estimate import apply_curved_method
from wideberth.risk.method import Method
from wideberth.risk.methods.monte_carlo import Tally
from wideberth.risk.pair import contact_velocity, overlap_at, pair_of

UNKNOWN_RISK = RiskResult(pc=None, method=None)

_CATASTROPHIC_J_G = 40.0
_SMALLEST_PIECE_M = 0.05


def assessment_result(assessment: Assessment) -> AssessmentResult:
    case, message = assessment.case, assessment.case.conjunction
    offset = (case.secondary.state_eme2000 - case.primary.state_eme2000)[:3]
    return AssessmentResult(
        source=message.source,
        message_id=message.message_id,
        originator=message.originator,
        created=message.created.iso() if message.created else None,
        tca=assessment.tca.iso(),
        primary=object_result(case.primary),
        secondary=object_result(case.secondary),
        miss_distance_m=assessment.miss_distance_m,
        relative_position_rtn_m=rtn_axes(case.primary.state_eme2000).dot(offset).tolist(),
        relative_speed_m_s=assessment.relative_speed_m_s,
        hard_body_radius_m=assessment.hard_body.radius_m,
        hard_body_radius_source=assessment.hard_body.source,
        policy=ThresholdsResult(threshold=case.policy.threshold, target=case.policy.target),
        risk=risk_result(assessment),
        own_orbit=_own_orbit_result(assessment),
        consequence=consequence_of(assessment),
        actionable=all(finding.actionable for finding in assessment.findings),
        findings=list(assessment.findings),
    )


def refusal_result(refusal: Refusal) -> RefusalResult:
    error = ErrorResult(code=refusal.code, message=refusal.message)
    return RefusalResult(source=refusal.source, error=error)


def object_result(body: SpaceObject) -> ObjectResult:
    return ObjectResult(
        catalog_number=body.catalog_number,
        name=body.name,
        designator=body.designator,
        object_type=body.object_type,
        catalog=body.catalog,
    )


def risk_result(assessment: Assessment) -> RiskResult:
    if (probability := assessment.risk.probability) is None:
        return replace(UNKNOWN_RISK, level=assessment.level)
    return RiskResult(
        pc=probability.pc,
        method=probability.answer.method,
        method_reason=probability.answer.reason,
        level=assessment.level,
        pc_2d=finite_or_none(probability.pc_2d),
        pc_2d_valid=probability.pc_2d_valid,
        pc_max=probability.pc_max,
        diluted=probability.dilution is not None,
        mahalanobis_distance=finite_or_none(probability.plane.mahalanobis_distance),
        pc_shared_density=probability.pc_shared_density,
        plane=plane_result(probability.encounter, probability.answer.method, probability.meeting_s),
        dilution=_dilution_result(probability.dilution) if probability.dilution else None,
        monte_carlo=_sampling_result(probability.answer.tally)
        if probability.answer.tally
        else None,
    )


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def plane_result(
    encounter: Encounter, method: Method | None, meeting_s: float | None = None
) -> PlaneResult | None:
    """Return the plane behind a method's Pc, or None if there is no relative motion.

    The miss is the secondary's, from the primary. The minor axis points away from the Earth, and
    the major axis, the minor axis and the relative velocity are right-handed. Pass `meeting_s`, if
    it is known, to spare the curved method its search.
    """
    plane, axes = project_to_plane(
        *_relative_estimate(encounter, method, meeting_s), encounter.radius_m
    )
    if not all(map(math.isfinite, plane)):
        return None
    major_up, minor_up = axes.dot(encounter.primary.state[:3]).tolist()
    way = math.copysign(1.0, minor_up)
    return PlaneResult(
        miss_m=[way * plane.miss_major_m, way * plane.miss_minor_m],
        sigmas_m=[plane.sigma_major_m, plane.sigma_minor_m],
        tilt_deg=math.degrees(math.atan2(way * major_up, way * minor_up)),
        radius_m=encounter.radius_m,
    )


def consequence_of(assessment: Assessment) -> ConsequenceResult | None:
    """Return what a collision would do, or None unless both masses are known."""
    case = assessment.case
    if not (secondary := _mass_result(case.secondary, case.secondary_profile, case.object_sizes)):
        return None
    profile = case.satellite if case.has_profile or case.satellite.guessed else None
    if not (primary := _mass_result(case.primary, profile, case.object_sizes)):
        return None
    return breakup(primary, secondary, assessment.relative_speed_m_s)


def breakup(primary: MassResult, secondary: MassResult, speed_m_s: float) -> ConsequenceResult:
    """Return what a collision would do, by NASA's standard breakup model.

    It has the 2011 correction for a collision that is not catastrophic.
    """
    lighter_kg, heavier_kg = sorted((primary.mass_kg, secondary.mass_kg))
    energy_j_g = lighter_kg / heavier_kg * speed_m_s**2 / 2 / 1000
    catastrophic = energy_j_g > _CATASTROPHIC_J_G
    broken_kg = lighter_kg + heavier_kg if catastrophic else lighter_kg * (speed_m_s / 1000) ** 2
    return ConsequenceResult(
        catastrophic=catastrophic,
        fragments=round(0.1 * broken_kg**0.75 * _SMALLEST_PIECE_M**-1.71),
        energy_j_g=energy_j_g,
        primary=primary,
        secondary=secondary,
    )


def _own_orbit_result(assessment: Assessment) -> OwnOrbitResult | None:
    if (comparison := assessment.own_orbit) is None:
        return None
    result = OwnOrbitResult(
        distance_m=comparison.distance_m,
        sigmas=comparison.sigmas,
        difference_rtn_m=comparison.difference_rtn_m.tolist(),
    )
    if (own := assessment.on_own_orbit) is None:
        return result
    method, plane = None, None
    if probability := own.risk.probability:
        method = probability.answer.method
        plane = plane_result(probability.encounter, method, probability.meeting_s)
    return replace(
        result,
        pc=own.risk.pc,
        level=own.risk.level,
        method=method,
        tca=own.tca.iso(),
        miss_distance_m=own.miss_distance_m,
        plane=plane,
        is_riskier=assessment.riskier is own,
    )


def _dilution_result(dilution: Dilution) -> DilutionResult:
    return DilutionResult(
        caused_by=dilution.culprit,
        scale=dilution.both.scale,
        primary=PeakResult(pc_max=dilution.primary.pc, scale=dilution.primary.scale),
        secondary=PeakResult(pc_max=dilution.secondary.pc, scale=dilution.secondary.scale),
        scales=list(GRID_SCALES),
        pc_grid=probability_grid(dilution.shares, np.array(GRID_SCALES)).tolist(),
    )


def _sampling_result(tally: Tally) -> SamplingResult:
    return SamplingResult(
        interval=list(tally.interval),
        trials=tally.trials,
        hits=tally.hits,
        touching_at_start=tally.touching,
        seed=tally.seed,
        effective_samples=tally.effective,
    )


def _relative_estimate(
    encounter: Encounter, method: Method | None, meeting_s: float | None
) -> tuple[Array, Array]:
    """Return the relative state and covariance: for the curved method, at the nearest overlap."""
    if method is not Method.CURVED:
        return encounter.relative_state, combined_covariance(encounter)
    if meeting_s is None:
        meeting_s = apply_curved_method(encounter).passage.middle_s
    overlap = overlap_at(pair_of(add_velocity_terms(encounter)), meeting_s)
    return np.concatenate([overlap.state[:3], contact_velocity(overlap)]), overlap.covariance


def _mass_result(
    body: SpaceObject, profile: Satellite | None, sizes: SizeTable | None
) -> MassResult | None:
    if profile and "mass_kg" not in profile.guessed:
        return MassResult(mass_kg=float(profile.mass_kg), source=MassSource.PROFILE)
    if body.mass_kg:
        return MassResult(mass_kg=body.mass_kg, source=MassSource.MESSAGE)
    if sizes and (listed := sizes.size_of(body.catalog_number).mass_kg):
        return MassResult(
            mass_kg=listed.value,
            source=MassSource.SIZE_TABLE,
            sigma_kg=listed.sigma,
            table_source=listed.source,
        )
    return None
