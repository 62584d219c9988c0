"""Results as JSON. Outside programs rely on these names: add to them, and rename none."""

from wideberth.findings import Finding
from wideberth.formats.cdm.conjunction import Refusal, SpaceObject
from wideberth.model import Json
from wideberth.orbits.arrays import rtn_axes
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.risk_result import risk_json


def assessment_json(assessment: Assessment) -> Json:
    case, message, own = assessment.case, assessment.case.conjunction, assessment.own_orbit
    offset = (case.secondary.state_eme2000 - case.primary.state_eme2000)[:3]
    return {
        "source": message.source,
        "message_id": message.message_id,
        "originator": message.originator,
        "created": message.created and message.created.iso(),
        "tca": assessment.tca.iso(),
        "primary": object_json(case.primary),
        "secondary": object_json(case.secondary),
        "miss_distance_m": assessment.miss_distance_m,
        "relative_position_rtn_m": rtn_axes(case.primary.state_eme2000).dot(offset).tolist(),
        "relative_speed_m_s": assessment.relative_speed_m_s,
        "hard_body_radius_m": assessment.hard_body.radius_m,
        "hard_body_radius_source": assessment.hard_body.source.value,
        "policy": {"threshold": case.policy.threshold, "target": case.policy.target},
        "risk": risk_json(assessment.risk),
        "own_orbit": own
        and {
            "distance_m": own.distance_m,
            "sigmas": own.sigmas,
            "difference_rtn_m": own.difference_rtn_m.tolist(),
        },
        "actionable": all(finding.actionable for finding in assessment.findings),
        "findings": [finding_json(finding) for finding in assessment.findings],
    }


def refusal_json(refusal: Refusal) -> Json:
    error = {"code": refusal.code.value, "message": refusal.message}
    return {"source": refusal.source, "error": error}


def finding_json(finding: Finding) -> Json:
    return {
        "code": finding.code.value,
        "severity": finding.severity.value,
        "message": finding.message,
        "actionable": finding.actionable,
    }


def object_json(body: SpaceObject) -> Json:
    return {
        "catalog_number": body.catalog_number,
        "name": body.name,
        "designator": body.designator,
        "object_type": body.object_type.value,
    }
