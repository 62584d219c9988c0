"""Give a record's keywords their meaning, whatever format they were read from."""

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Finding
from wideberth.formats.cdm.conjunction import Conjunction, Summary
from wideberth.formats.cdm.keywords import Block, names_in
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.formats.cdm.meaning.identity import read_identities
from wideberth.formats.cdm.meaning.sections import sort_sections
from wideberth.formats.cdm.meaning.space_object import read_object
from wideberth.formats.cdm.record import Record
from wideberth.orbits.arrays import Array

_RELATIVE_KEYS = names_in(Block.RELATIVE_STATE)


def interpret(record: Record, source: str, *, whole: bool = True) -> Conjunction:
    """Return the conjunction in SI and EME2000, or raise an InputError that names the field.

    Unless `whole`, the optional values that only checks and plans use are left out. The same
    messages are refused either way.
    """
    try:
        return _conjunction(record, source, whole)
    except InputError as problem:
        raise problem.within(source) from None


def _conjunction(record: Record, source: str, whole: bool) -> Conjunction:
    findings: list[Finding] = []
    header, first, second = sort_sections(record, findings)
    _require_utc(header)
    tca = header.required_time("TCA")
    originator = header.text("ORIGINATOR") or ""
    identities = read_identities(originator, (first, second))
    return Conjunction(
        source=source,
        message_id=header.text("MESSAGE_ID") or "",
        originator=originator,
        created=header.time("CREATION_DATE") if whole else None,
        tca=tca,
        summary=_summary(header) if whole else _radius_alone(header),
        object1=read_object(first, identities[0], tca, whole),
        object2=read_object(second, identities[1], tca, whole),
        findings=tuple(findings),
        sent=record,
    )


def _require_utc(header: Fields) -> None:
    """A CDM's times are UTC by definition. A sender that says otherwise must not be misread."""
    system = header.text("TIME_SYSTEM") or "UTC"
    if system.upper() != "UTC":
        raise header.refusal(ErrorCode.INVALID_VALUE, "TIME_SYSTEM", f"is {system[:40]}, not UTC")


def _summary(header: Fields) -> Summary:
    return Summary(
        miss_distance_m=header.number("MISS_DISTANCE"),
        relative_speed_m_s=header.number("RELATIVE_SPEED"),
        relative_position_rtn_m=_components(header, _RELATIVE_KEYS[:3]),
        relative_velocity_rtn_m_s=_components(header, _RELATIVE_KEYS[3:]),
        pc=header.number("COLLISION_PROBABILITY"),
        hard_body_radius_m=header.positive("COMBINED_HBR"),
    )


def _radius_alone(header: Fields) -> Summary:
    return Summary(hard_body_radius_m=header.positive("COMBINED_HBR"))


def _components(header: Fields, keys: tuple[str, ...]) -> Array | None:
    components = [header.number(key) for key in keys]
    return None if None in components else np.array(components)
