"""Give a record's keywords their meaning, whatever format they were read from."""

import math
import re
from functools import lru_cache

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, warning
from wideberth.formats.cdm.conjunction import (
    Conjunction,
    DensitySensitivity,
    ObjectType,
    OrbitFit,
    SpaceObject,
    Summary,
)
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, STATE_KEYS, CdmBlock, names_in
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.formats.cdm.meaning.identity import ObjectIdentity, read_identities
from wideberth.formats.cdm.meaning.sections import sort_sections
from wideberth.formats.cdm.record import Record
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import EARTH_MU, EARTH_POLAR_RADIUS_M
from wideberth.orbits.frames.earth_orientation import table_in_use
from wideberth.orbits.frames.rotations import Frame, to_eme2000
from wideberth.orbits.time import Epoch

_RELATIVE_KEYS = names_in(CdmBlock.RELATIVE_STATE)

_HILL_RADIUS_M = 1.5e9  # nothing farther out orbits the Earth
_MAX_ROTATABLE_M_S = 1e300
_POSITION_KEYS, _VELOCITY_KEYS = COVARIANCE_KEYS[:6], COVARIANCE_KEYS[6:]
PLACE_IN_TRIANGLE = np.array(
    [[max(i, j) * (max(i, j) + 1) // 2 + min(i, j) for j in range(6)] for i in range(6)]
)
RADIUS_KEYS = ("HBR", "OPERATOR_HARD_BODY_RADIUS", "OWN_HARD_BODY_RADIUS", "OWN_RADIUS")
_GRAVITY_ORDER = re.compile(r"\b(\d{1,4}) ?O\b", re.ASCII | re.IGNORECASE)
_to_eme2000 = lru_cache(maxsize=1)(to_eme2000)  # both objects nearly always share a frame
_NO_FIT = OrbitFit()
_OBJECT_TYPES = {kind.value: kind for kind in ObjectType} | {"R/B": ObjectType.ROCKET_BODY}


def interpret_record(record: Record, source: str, *, whole: bool = True) -> Conjunction:
    """Return the conjunction in SI and EME2000, or raise an InputError that names the field.

    With `whole=False`, the optional values that only checks and plans use are left out. The same
    messages are refused either way.
    """
    try:
        return _read_conjunction(record, source, whole)
    except InputError as problem:
        raise problem.within(source) from None


def _read_conjunction(record: Record, source: str, whole: bool) -> Conjunction:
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
        summary=_read_summary(header) if whole else _read_radius_only(header),
        object1=_read_object(first, identities[0], tca, whole),
        object2=_read_object(second, identities[1], tca, whole),
        findings=tuple(findings),
        sent=record,
    )


def _require_utc(header: Fields) -> None:
    """A CDM's times are UTC by definition. A sender that says otherwise must not be misread."""
    system = header.text("TIME_SYSTEM") or "UTC"
    if system.upper() != "UTC":
        raise header.refusal(ErrorCode.INVALID_VALUE, "TIME_SYSTEM", f"is {system[:40]}, not UTC")


def _read_summary(header: Fields) -> Summary:
    return Summary(
        miss_distance_m=header.number("MISS_DISTANCE"),
        relative_speed_m_s=header.number("RELATIVE_SPEED"),
        relative_position_rtn_m=_read_vector(header, _RELATIVE_KEYS[:3]),
        relative_velocity_rtn_m_s=_read_vector(header, _RELATIVE_KEYS[3:]),
        pc=header.number("COLLISION_PROBABILITY"),
        hard_body_radius_m=header.positive("COMBINED_HBR"),
    )


def _read_radius_only(header: Fields) -> Summary:
    return Summary(hard_body_radius_m=header.positive("COMBINED_HBR"))


def _read_vector(header: Fields, keys: tuple[str, ...]) -> Array | None:
    components = [header.number(key) for key in keys]
    return None if None in components else np.array(components)


def _read_object(fields: Fields, identity: ObjectIdentity, tca: Epoch, whole: bool) -> SpaceObject:
    frame, sent_state = _read_frame(fields), fields.required_numbers(STATE_KEYS)
    exclusion_radius_m = fields.positive("EXCLUSION_VOLUME_RADIUS")
    radius_m = next(filter(None, map(fields.positive, RADIUS_KEYS)), None)
    object_type = (fields.text("OBJECT_TYPE") or "").upper().replace("_", " ")
    ephemeris_name = fields.text("EPHEMERIS_NAME") or "NONE"
    return SpaceObject(
        designator=identity.designator,
        catalog=identity.catalog,
        catalog_number=identity.catalog_number,
        name=fields.text("OBJECT_NAME") or identity.designator,
        state_eme2000=_read_state_eme2000(fields, sent_state, frame, tca),
        covariance_rtn=_read_covariance(fields),
        sent_frame=frame,
        sent_state=sent_state,
        international_designator=fields.text("INTERNATIONAL_DESIGNATOR"),
        object_type=_OBJECT_TYPES.get(object_type, ObjectType.UNKNOWN),
        ephemeris_name=None if ephemeris_name.upper() == "NONE" else ephemeris_name,
        covariance_is_default=(fields.text("COVARIANCE_METHOD") or "").upper() == "DEFAULT",
        radius_m=radius_m or exclusion_radius_m,
        exclusion_radius_m=exclusion_radius_m,
        area_m2=fields.positive("AREA_PC"),
        mass_kg=fields.positive("MASS") if whole else None,
        # Kept as sent: a fit can give a negative coefficient, and zero means "not modelled".
        drag_area_to_mass_m2_kg=fields.number("CD_AREA_OVER_MASS") if whole else None,
        radiation_area_to_mass_m2_kg=fields.number("CR_AREA_OVER_MASS") if whole else None,
        fit=_read_orbit_fit(fields) if whole else _NO_FIT,
        density=_read_density(fields) if whole else None,
    )


def _read_frame(fields: Fields) -> Frame:
    centre = fields.text("ORBIT_CENTER") or "EARTH"
    if centre.upper() != "EARTH":
        cause = f"is {centre[:40]}; only Earth orbits are assessed"
        raise fields.refusal(ErrorCode.UNSUPPORTED_FRAME, "ORBIT_CENTER", cause)
    name = fields.required_text("REF_FRAME")
    if frame := Frame.named(name):
        return frame
    cause = f"is {name[:40]}, not EME2000, GCRF or ITRF"
    raise fields.refusal(ErrorCode.UNSUPPORTED_FRAME, "REF_FRAME", cause)


def _read_state_eme2000(fields: Fields, sent_state: list[float], frame: Frame, tca: Epoch) -> Array:
    state, is_outside_table = checked_state_eme2000(sent_state, frame, tca, fields.place)
    if is_outside_table:
        message = (
            f"TCA is outside the Earth-orientation table, so the {frame} state{fields.place} is "
            "turned with the table's nearest day. Both objects turn alike and Pc holds, but an "
            "ephemeris from it may be hundreds of metres off. Update astropy-iers-data."
        )
        fields.findings.append(warning(Code.EARTH_ORIENTATION_HELD, message))
    return state


def checked_state_eme2000(
    sent_state: list[float], frame: Frame, tca: Epoch, place: str = ""
) -> tuple[Array, bool]:
    """Return the state in EME2000, and whether it needed Earth orientation outside the table.

    A state that no Earth orbit has raises an InputError. The bounds are wide: they are there to
    catch a wrong unit.
    """
    x, y, z, vx, vy, vz = sent_state
    radius_m, state = math.hypot(x, y, z), np.array(sent_state)
    if not EARTH_POLAR_RADIUS_M < radius_m < _HILL_RADIUS_M:
        where = "inside the Earth" if radius_m < _HILL_RADIUS_M else "beyond any Earth orbit"
        cause = f"put it {where}, {radius_m / 1e3:.6g} km from the centre"
        raise _impossible_state_error(STATE_KEYS[:3], place, cause)
    if frame is not Frame.EME2000 and math.hypot(vx, vy, vz) < _MAX_ROTATABLE_M_S:
        x, y, z, vx, vy, vz = (state := _to_eme2000(frame, tca).dot(state)).tolist()
    speed_m_s = math.hypot(vx, vy, vz)
    transverse_m_s = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx) / radius_m
    circular_m_s = math.sqrt(EARTH_MU / radius_m)
    if not (transverse_m_s > 0.08 * circular_m_s and speed_m_s < 4 * circular_m_s):
        cause = f"give no Earth orbit: {speed_m_s / 1e3:.6g} km/s at {radius_m / 1e3:.6g} km"
        raise _impossible_state_error(STATE_KEYS[3:], place, cause)
    return state, frame.is_earth_fixed and not table_in_use().covers(tca.utc_mjd)


def _impossible_state_error(keys: tuple[str, ...], place: str, cause: str) -> InputError:
    text = f"{', '.join(keys)}{place} {cause}; check the units"
    return InputError(ErrorCode.IMPOSSIBLE_STATE, text)


def _read_covariance(fields: Fields) -> Array | None:
    """Return the 6x6 matrix. Its position and velocity terms each come whole or not at all."""
    if any(map(fields.text, _VELOCITY_KEYS)):
        triangle = fields.required_numbers(COVARIANCE_KEYS)
    elif any(map(fields.text, _POSITION_KEYS)):
        triangle = fields.required_numbers(_POSITION_KEYS) + [0.0] * len(_VELOCITY_KEYS)
    else:
        return None
    return np.array(triangle).take(PLACE_IN_TRIANGLE) if any(triangle) else None


def _read_orbit_fit(fields: Fields) -> OrbitFit:
    order = _GRAVITY_ORDER.search(fields.text("GRAVITY_MODEL") or "")
    start, end = fields.time("TIME_LASTOB_START"), fields.time("TIME_LASTOB_END")
    return OrbitFit(
        last_observation=end or start,
        span_s=fields.number("ACTUAL_OD_SPAN"),
        residuals_accepted=fields.number("RESIDUALS_ACCEPTED"),
        weighted_rms=fields.number("WEIGHTED_RMS"),
        geopotential_order=int(order[1]) if order else None,
        energy_dissipation_w_kg=fields.number("SEDR"),
        observed_between=(start, end),
    )


def _read_density(fields: Fields) -> DensitySensitivity | None:
    forecast_error = fields.number("DENSITY_FORECAST_UNCERTAINTY")
    position = fields.vector("DCP_SENSITIVITY_VECTOR_POSITION")
    velocity = fields.vector("DCP_SENSITIVITY_VECTOR_VELOCITY")
    if forecast_error is None or position is None or velocity is None:
        return None
    return DensitySensitivity(forecast_error, np.array(position + velocity))
