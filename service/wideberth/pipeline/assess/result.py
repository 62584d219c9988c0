"""An assessment as users get it."""

from dataclasses import replace

from wideberth.formats.cdm.conjunction import Refusal, SpaceObject
from wideberth.orbits.arrays import rtn_axes
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.consequence import consequence_of
from wideberth.pipeline.assess.plane_result import plane_result
from wideberth.pipeline.assess.risk_result import risk_result
from wideberth.results.assessment import (
    AssessmentResult,
    ErrorResult,
    ObjectResult,
    OwnOrbitResult,
    RefusalResult,
    ThresholdsResult,
)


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


def _own_orbit_result(assessment: Assessment) -> OwnOrbitResult | None:
    if (compared := assessment.own_orbit) is None:
        return None
    result = OwnOrbitResult(
        distance_m=compared.distance_m,
        sigmas=compared.sigmas,
        difference_rtn_m=compared.difference_rtn_m.tolist(),
    )
    if (own := assessment.on_own_orbit) is None:
        return result
    found = own.risk.probability
    return replace(
        result,
        pc=own.risk.pc,
        level=own.risk.level,
        method=found.answer.method if found else None,
        tca=own.tca.iso(),
        miss_distance_m=own.miss_distance_m,
        plane=plane_result(found.encounter, found.answer.method, found.meeting_s)
        if found
        else None,
        is_riskier=assessment.riskier is own,
    )
