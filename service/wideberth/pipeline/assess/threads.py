"""Assessments as the rule of events takes them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from urllib.parse import quote

from wideberth.events import Message, Orbit, by_event, is_misdated, read_name
from wideberth.findings import Code, Finding, info
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.case import Case

_KEY_LENGTH = 100  # far above any real designator, and short enough for an index


def object_key(body: SpaceObject) -> str:
    """Return what an object goes by: its US number, or else its catalogue and designator."""
    if body.catalog_number is not None:
        return str(body.catalog_number)
    parts = filter(None, (body.catalog, body.designator.upper()))
    return ":".join(quote(part, errors="replace")[:_KEY_LENGTH] for part in parts)


def pair_key(keys: Iterable[str]) -> str:
    """Return what two objects go by together, in either order."""
    return " ".join(sorted(keys))


def orbit_in(body: SpaceObject) -> Orbit:
    return Orbit(object_key(body), body.ephemeris_name, body.fit.last_observation)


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
        (orbit_in(case.primary), orbit_in(case.secondary)),
        assessment.level,
        assessment.pc,
        assessment.riskier.miss_distance_m,
        assessment.needs_maneuver or red_for_partner,
        case.policy.stale_s,
    )


def recomputed(message: Message, assessment: Assessment, burns: frozenset[int]) -> Message:
    """Return a message as we have assessed it with the burns of just these plans."""
    ours, theirs = orbit_in(assessment.case.primary), orbit_in(assessment.case.secondary)
    return replace(
        message,
        orbits=(replace(ours, burns=burns), theirs),
        level=assessment.level,
        pc=assessment.pc,
        miss_distance_m=assessment.riskier.miss_distance_m,
        needs_maneuver=assessment.needs_maneuver,
    )


def events_among(assessments: Iterable[Assessment]) -> Iterator[list[Assessment]]:
    return by_event(assessments, _place)


def labels_in(case: Case) -> list[str]:
    """Return the labels of our ephemerides that a message was screened against."""
    names = (read_name(body.ephemeris_name) for body in (case.primary, case.secondary))
    return [name.label for name in names if name.label]


def rescreening_remark(label: str) -> Finding:
    text = f"The message was screened against the ephemeris {label}, with its maneuver."
    return info(Code.RESCREENING, text)


def _place(assessment: Assessment) -> tuple[frozenset[str], Epoch]:
    case = assessment.case
    return frozenset((object_key(case.primary), object_key(case.secondary))), assessment.epoch
