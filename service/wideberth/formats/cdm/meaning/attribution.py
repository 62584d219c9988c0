"""Whose value is it? Data in comments and in senders' own keys, turned into keywords."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wideberth.formats.cdm.comments import Label, read_label, split_comment
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import Entry, Record, Row

_HEADER, _FIRST, _SECOND = range(3)


class _Claim(NamedTuple):
    section: int
    place: int
    label: Label
    sent: Entry  # under the sender's label
    is_comment: bool


def attributed(record: Record) -> Record:
    """Return the record with each such value as a keyword, in the section that it is about.

    What is about an object, and does not show which, stays as a remark or an unknown key.
    """
    claims = list(_claims(record))
    if not claims or len(record.sections) != 3:
        return record
    sections, moved = [list(section) for section in record.sections], []
    for claim in claims:
        key, owner = _settled(claim, claims, record)
        row = key, claim.sent.value, claim.sent.unit
        if owner is not None and owner != claim.section:
            moved.append((owner, row))
            row = "COMMENT", "", ""
        elif owner is None:
            if not claim.is_comment:
                continue
            row = "COMMENT", f"Unused {sections[claim.section][claim.place][1]}", ""
        sections[claim.section][claim.place] = row
    for owner, row in moved:
        sections[owner].append(row)
    return Record(sections)


def object_name(stated: str) -> str:
    return stated.upper().replace(" ", "").replace("_", "")


def _claims(record: Record) -> Iterator[_Claim]:
    for index, section in enumerate(record.sections):
        for place in [place for place, row in enumerate(section) if row[0] not in KEYWORDS]:
            is_comment = (row := section[place])[0] == "COMMENT"
            sent = split_comment(row[1]) if is_comment else Entry(*row)
            if sent and (label := read_label(sent.key)):
                yield _Claim(index, place, label, sent, is_comment)


def _settled(claim: _Claim, claims: Sequence[_Claim], record: Record) -> tuple[str, int | None]:
    """Return a claim's keyword, and the section that it belongs in."""
    label = claim.label
    if label.owner:
        return label.key, _section_named(label.owner, record)
    if not (label.may_be_own or KEYWORDS[label.key].block.per_object):
        return label.key, claim.section
    owner = _owner(claim, [each for each in claims if each.label == label], record)
    if not label.may_be_own:
        return label.key, owner
    if owner is None:
        return label.key, claim.section if claim.is_comment else None
    return "OWN_HARD_BODY_RADIUS", owner


def _owner(claim: _Claim, alike: Sequence[_Claim], record: Record) -> int | None:
    """Tell the object by where a label stands, and by where else the sender has put it."""
    places = {each.section for each in alike}
    if places == {_HEADER, _FIRST} and all(_closes(each, record) for each in alike):
        return claim.section + 1  # each stands above its object's OBJECT line
    if claim.section == _HEADER:
        return None
    if places >= {_FIRST, _SECOND}:
        return claim.section
    # The standard puts user-defined keys after both objects, and some senders their last remarks.
    if claim.section == _SECOND and claim.sent.key.upper().startswith("USER_DEFINED"):
        return None
    if claim.label.may_be_own:
        is_nasas = claim.sent.key.strip().upper() == "HBR"  # the combined one, wherever it stands
        ends_message = claim.section == _SECOND and _closes(claim, record)
        if is_nasas or ends_message or _HEADER in places:
            return None
    return claim.section


def _closes(claim: _Claim, record: Record) -> bool:
    return all(row[0] == "COMMENT" for row in record.sections[claim.section][claim.place :])


def _section_named(name: str, record: Record) -> int | None:
    def is_it(rows: Sequence[Row]) -> bool:
        return any(key == "OBJECT" and object_name(value) == name for key, value, _ in rows)

    return next((index for index in (_FIRST, _SECOND) if is_it(record.sections[index])), None)
