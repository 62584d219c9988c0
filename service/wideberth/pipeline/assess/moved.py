"""A case whose objects are somewhere else than its message says."""

from dataclasses import replace

from wideberth.formats.cdm.conjunction import SpaceObject, Summary
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.pipeline.case import Case
from wideberth.risk.encounter import Estimate


def moved_case(
    case: Case, shift_s: float, ours: Estimate, theirs: Estimate, body: SpaceObject | None = None
) -> Case:
    """Put the estimates in at another TCA. The sender's summary no longer holds, and is dropped."""
    sent = case.conjunction
    primary, secondary = _body(body or case.primary, ours), _body(case.secondary, theirs)
    first, second = (primary, secondary) if case.primary is sent.object1 else (secondary, primary)
    summary = Summary(hard_body_radius_m=sent.summary.hard_body_radius_m)
    message = replace(sent, tca=sent.tca + shift_s, object1=first, object2=second, summary=summary)
    return replace(case, conjunction=message, primary=primary, secondary=secondary)


def _body(body: SpaceObject, estimate: Estimate) -> SpaceObject:
    covariance = body.covariance_rtn
    if estimate.covariance.any():
        covariance = covariance_to_rtn(estimate.state, estimate.covariance)
    return replace(body, state_eme2000=estimate.state, covariance_rtn=covariance)
