"""Assessments as the rule of events takes them."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

from wideberth.events import Message, by_event, is_misdated, read_name, tca_tolerance_s
from wideberth.findings import Code, Finding, info
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case
from wideberth.pipeline.identity import object_key, orbit_in

_SAME_PLACE_M = 10.0


def pair_key(keys: Iterable[str]) -> str:
    """Return what two objects go by together, in either order."""
    return " ".join(sorted(keys))


def message_of(
    assessment: Assessment, received: Epoch, fingerprint: str = "", *, red_for_partner: bool = False
) -> Message:
    case, sent = assessment.case, assessment.case.conjunction
    return Message(
        fingerprint or sent.fingerprint,
        sent.message_id,
        sent.source,
        sent.originator,
        sent.created,
        is_misdated(sent.created, sent.tca, received),
        assessment.epoch,
        (orbit_in(case.primary, is_own_file=_is_own_file(assessment)), orbit_in(case.secondary)),
        assessment.level,
        assessment.pc,
        assessment.riskier.miss_distance_m,
        assessment.needs_maneuver or red_for_partner,
        case.policy.stale_s,
    )


def _is_own_file(assessment: Assessment) -> bool:
    """Tell whether the ephemeris that was screened is the operator's file, by name or by place."""
    case, compared = assessment.case, assessment.own_orbit
    if case.orbit is None or case.primary.ephemeris_name is None:
        return False
    names = (
        PurePath(each).stem.lower() for each in (case.orbit.source, case.primary.ephemeris_name)
    )
    return len({*names}) == 1 or (compared is not None and compared.distance_m < _SAME_PLACE_M)


def events_among(assessments: Iterable[Assessment]) -> Iterator[list[Assessment]]:
    return by_event(assessments, place_of)


def labels_in(case: Case) -> list[str]:
    """Return the labels of our ephemerides that a message was screened against."""
    names = (read_name(body.ephemeris_name) for body in (case.primary, case.secondary))
    return [name.label for name in names if name.label]


def rescreening_remark(label: str) -> Finding:
    text = f"The message was screened against the ephemeris {label}, with its maneuver."
    return info(Code.RESCREENING, text)


def place_of(assessment: Assessment) -> tuple[str, Epoch, float]:
    """Return what decides a message's event: its pair, its TCA, and how far that may move."""
    ours, other = assessment.case.primary, assessment.case.secondary
    tolerance_s = tca_tolerance_s(ours.state_eme2000, other.state_eme2000)
    return pair_key([object_key(ours), object_key(other)]), assessment.epoch, tolerance_s
