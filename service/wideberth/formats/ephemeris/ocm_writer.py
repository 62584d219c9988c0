"""Write a CCSDS Orbit Comprehensive Message (502.0-B-3) in KVN, laid out as TraCSS takes it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from wideberth.fleet.satellite import Operator
from wideberth.formats.ephemeris.ephemeris import SUPPORT_ROWS, Break, Ephemeris, Purpose
from wideberth.formats.ephemeris.writer import (
    STATE_FORMAT,
    TERM_FORMAT,
    covariances_rtn,
    header_lines,
    sanitize_lines,
    states_km,
    triangles_km,
)
from wideberth.orbits.arrays import Array
from wideberth.orbits.time import Epoch

_BASES = {Purpose.SPECIAL: "CANDIDATE", Purpose.OPERATIONAL: "OPERATIONAL"}
_UNITS = "[km,km,km,km/s,km/s,km/s]"  # a covariance states the units of its sigmas
# The keywords that TraCSS requires, each with its key in the fleet file's [operator] table.
OPERATOR_KEYS = {
    "ORIGINATOR_PHONE": "phone",
    "ORIGINATOR_EMAIL": "email",
    "ORIGINATOR_ADDRESS": "address",
    "OPERATOR": "name",
    "OWNER": "owner",
    "COUNTRY": "country",
}
_STATE_LINE = "%s" + STATE_FORMAT
_COVARIANCE_LINE = " ".join(["%s", *[TERM_FORMAT] * 21])


@dataclass(frozen=True, slots=True, eq=False)
class _Arc:
    """A smooth stretch of the orbit: one trajectory block and one covariance block."""

    usable_start: Epoch
    usable_stop: Epoch
    epochs: list[str]
    states_eme2000: Array
    covariances_eme2000: Array


def ocm_text(ephemeris: Ephemeris, purpose: Purpose) -> str:
    arcs = [_cut_arc(ephemeris, *ends) for ends in pairwise([None, *ephemeris.breaks, None])]
    message_id = f"{ephemeris.catalog_number}_{ephemeris.created.calendar()}_{ephemeris.label}"
    lines = sanitize_lines(
        [
            *header_lines(ephemeris, "CCSDS_OCM_VERS = 3.0"),
            f"MESSAGE_ID = {message_id}_{purpose}",
            *_metadata_lines(ephemeris, arcs),
        ]
    )
    for number, arc in enumerate(arcs, start=1):
        lines += _trajectory_lines(arc, number, purpose)
    for number, arc in enumerate(arcs, start=1):
        lines += _covariance_lines(arc, number)
    return "\n".join([*lines, ""])


def unstated_operator_keys(operator: Operator) -> list[str]:
    return [key for key in OPERATOR_KEYS.values() if not getattr(operator, key).strip()]


def missing_operator_keywords(text: str) -> list[str]:
    """Return the operator keywords that an OCM written here lacks. Other formats need none."""
    if not text.startswith("CCSDS_OCM_VERS"):
        return []
    stated = re.findall(r"(?m)^(\w+) = \S", text[: text.index("\nMETA_STOP")])
    return [keyword for keyword in OPERATOR_KEYS if keyword not in stated]


def _cut_arc(ephemeris: Ephemeris, opening: Break | None, closing: Break | None) -> _Arc:
    """Cut the stretch between two breaks. None stands for an end of the ephemeris."""
    epochs, states = ephemeris.epochs, ephemeris.states_eme2000.copy()
    support = min(SUPPORT_ROWS, (len(epochs) - 2) // 2)
    if opening:
        states[opening.rows] += opening.to_later_orbit
    if closing:
        states[closing.rows] += closing.to_earlier_orbit
    rows = slice(opening.rows.start if opening else None, closing.rows.stop if closing else None)
    return _Arc(
        opening.epoch if opening else epochs[support],
        closing.epoch if closing else epochs[-1 - support],
        [epoch.calendar() for epoch in epochs[rows]],
        states[rows],
        ephemeris.covariances_eme2000[rows],
    )


def _metadata_lines(ephemeris: Ephemeris, arcs: list[_Arc]) -> Iterator[str]:
    values = {
        "OBJECT_NAME": ephemeris.name,
        "INTERNATIONAL_DESIGNATOR": ephemeris.international_designator or "UNKNOWN",
        "OBJECT_DESIGNATOR": str(ephemeris.catalog_number or "UNKNOWN"),
        **{keyword: getattr(ephemeris.operator, key) for keyword, key in OPERATOR_KEYS.items()},
        "TIME_SYSTEM": "UTC",
        "EPOCH_TZERO": arcs[0].epochs[0],
        "OCM_DATA_ELEMENTS": ", ".join(["ORB"] * len(arcs) + ["COV"] * len(arcs)),
        # TraCSS reads these as the usable span, so they leave out the support rows.
        "START_TIME": arcs[0].usable_start.calendar(),
        "STOP_TIME": arcs[-1].usable_stop.calendar(),
    }
    yield "META_START"
    yield from (f"{key} = {' '.join(text.split())}" for key, text in values.items() if text.strip())
    yield "META_STOP"


def _trajectory_lines(arc: _Arc, number: int, purpose: Purpose) -> list[str]:
    records = zip(arc.epochs, states_km(arc.states_eme2000), strict=True)
    return [
        "TRAJ_START",
        f"TRAJ_ID = {number}",
        f"TRAJ_BASIS = {_BASES[purpose]}",
        "CENTER_NAME = EARTH",
        "TRAJ_REF_FRAME = EME2000",
        f"USEABLE_START_TIME = {arc.usable_start.calendar()}",
        f"USEABLE_STOP_TIME = {arc.usable_stop.calendar()}",
        "TRAJ_TYPE = CARTPV",
        f"TRAJ_UNITS = {_UNITS}",
        *(_STATE_LINE % (epoch, *state) for epoch, state in records),
        "TRAJ_STOP",
    ]


def _covariance_lines(arc: _Arc, number: int) -> list[str]:
    triangles = triangles_km(covariances_rtn(arc.states_eme2000, arc.covariances_eme2000))
    records = zip(arc.epochs, triangles, strict=True)
    return [
        "COV_START",
        f"COV_ID = {number}",
        "COV_REF_FRAME = RSW_INERTIAL",
        "COV_TYPE = CARTPV",
        "COV_ORDERING = LTM",
        f"COV_UNITS = {_UNITS}",
        *(_COVARIANCE_LINE % (epoch, *terms) for epoch, terms in records),
        "COV_STOP",
    ]
