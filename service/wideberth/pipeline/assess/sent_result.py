"""The sender's evidence for both objects, for a person to weigh."""

import numpy as np

from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.formats.cdm.meaning.sections import sort_sections
from wideberth.formats.cdm.reader import sent_record
from wideberth.formats.cdm.writer import sent_text
from wideberth.orbits.time import Epoch
from wideberth.pipeline.check.orbit_fit import usable_covariance_rtn
from wideberth.results.assessment import EvidenceResult, ObjectResult, SentResult

_YES_OR_NO = {"YES": True, "NO": False}


def sent_result(message: Conjunction, ours: ObjectResult) -> SentResult:
    _, *sections = sort_sections(sent_record(message), [])
    bodies = message.object1, message.object2
    first, second = (
        _evidence_result(*each, message.created) for each in zip(bodies, sections, strict=True)
    )
    designator = ours.designator or message.object1.designator
    if (message.object1.designator, message.object1.name) != (designator, ours.name):
        first, second = second, first
    return SentResult(primary=first, secondary=second, text=sent_text(message))


def _evidence_result(body: SpaceObject, fields: Fields, created: Epoch | None) -> EvidenceResult:
    def count(key: str) -> int | None:
        return round(number) if (number := fields.number(key)) else None

    covariance, fit = usable_covariance_rtn(body), body.fit
    age_s = created - fit.last_observation if created and fit.last_observation else None
    return EvidenceResult(
        name=body.name,
        sigmas_rtn_m=None if covariance is None else np.sqrt(covariance.diagonal()[:3]).tolist(),
        covariance_is_default=body.covariance_is_default,
        ephemeris_name=body.ephemeris_name,
        observation_age_s=age_s,
        fit_span_s=fit.span_s or None,
        observations_used=count("OBS_USED"),
        observations_available=count("OBS_AVAILABLE"),
        tracks_used=count("TRACKS_USED"),
        residuals_accepted=fit.residuals_accepted or None,
        weighted_rms=fit.weighted_rms or None,
        drag_area_to_mass_m2_kg=body.drag_area_to_mass_m2_kg or None,
        area_m2=body.area_m2,
        maneuverable=_YES_OR_NO.get((fields.text("MANEUVERABLE") or "").upper()),
        organization=fields.text("OPERATOR_ORGANIZATION"),
        contact=fields.text("OPERATOR_CONTACT_POSITION"),
        phone=fields.text("OPERATOR_PHONE"),
        email=fields.text("OPERATOR_EMAIL"),
    )
