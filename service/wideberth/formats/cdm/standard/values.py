"""A message's values as the standard writes them: its units, its frames, its mandatory keywords."""

import math

import numpy as np

from wideberth.formats.cdm.conjunction import Conjunction, ObjectType, SpaceObject
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, STATE_KEYS, Keyword, Kind
from wideberth.formats.cdm.meaning.fields import Fields
from wideberth.formats.units import si_factor
from wideberth.orbits.frames.rotations import Frame, to_eme2000
from wideberth.orbits.time import Epoch

_STANDARD_FRAMES = (Frame.EME2000, Frame.GCRF, Frame.ITRF)
_UPPER_CASE_KEYS = frozenset(
    (
        *("SCREEN_VOLUME_FRAME", "SCREEN_VOLUME_SHAPE", "COVARIANCE_METHOD", "MANEUVERABLE"),
        *("ORBIT_CENTER", "SOLAR_RAD_PRESSURE", "EARTH_TIDES", "INTRACK_THRUST", "OBJECT_TYPE"),
    )
)


def stated_values(fields: Fields) -> dict[str, str]:
    """Return the text of each known keyword that has a readable value."""
    stated = (keyword for name, keyword in KEYWORDS.items() if fields.text(name))
    return {keyword.name: text for keyword in stated if (text := _text(fields, keyword))}


def header_placeholders(conjunction: Conjunction) -> dict[str, str]:
    """A message with no creation date replays as of its TCA, so that date changes no result."""
    first, second = conjunction.object1.state_eme2000, conjunction.object2.state_eme2000
    return {
        "CREATION_DATE": _time(conjunction.tca),
        "ORIGINATOR": "UNKNOWN",
        "MESSAGE_ID": "UNKNOWN",
        "MISS_DISTANCE": _number(math.dist(first[:3], second[:3]), "m"),
    }


def object_placeholders(body: SpaceObject) -> dict[str, str]:
    """Each reads back as its absence did. Senders too write zeros for a covariance they lack."""
    return {
        "CATALOG_NAME": "UNKNOWN",
        "OBJECT_NAME": body.name,
        "INTERNATIONAL_DESIGNATOR": "UNKNOWN",
        "EPHEMERIS_NAME": "NONE",
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "N/A",
        **dict.fromkeys(COVARIANCE_KEYS, "0.0"),
    }


def shared_frame(objects: list[dict[str, str]]) -> Frame:
    """Choose the standard's frame that is nearest to the sender's. Both objects must share it."""
    frames = [Frame.named(values["REF_FRAME"]) for values in objects]
    if frames[0] is frames[1] and frames[0] in _STANDARD_FRAMES:
        return frames[0]
    return Frame.ITRF if all(frame and frame.earth_fixed for frame in frames) else Frame.EME2000


def standardised(
    values: dict[str, str], body: SpaceObject, frame: Frame, tca: Epoch
) -> dict[str, str]:
    """Return an object's values with its state in a frame, and its type in the standard's words."""
    values = dict(values)
    if Frame.named(values["REF_FRAME"]) is not frame:
        state = np.linalg.solve(to_eme2000(frame, tca), body.state_eme2000).tolist()
        for key, value in zip(STATE_KEYS, state, strict=True):
            values[key] = _number(value, KEYWORDS[key].unit)
    if values.get("OBJECT_TYPE", "OTHER") != "OTHER" or body.object_type is not ObjectType.UNKNOWN:
        values["OBJECT_TYPE"] = body.object_type.value
    return values | {"REF_FRAME": frame.value}


def _text(fields: Fields, keyword: Keyword) -> str | None:
    name, unit = keyword.name, keyword.unit
    if keyword.kind is Kind.TEXT:
        text = fields.required_text(name)
        return text.upper() if name in _UPPER_CASE_KEYS else text
    if keyword.kind is Kind.TIME:
        time = fields.time(name)
        return _time(time) if time else None
    if keyword.kind is Kind.VECTOR:
        return " ".join(_number(component, unit) for component in fields.vector(name) or ())
    number = fields.number(name)
    if number is None:
        return None
    if keyword.kind is Kind.INTEGER:
        return str(int(number)) if number.is_integer() else None
    return _number(number, unit)


def _time(epoch: Epoch) -> str:
    return epoch.calendar(9).removesuffix("000").removesuffix("000")


def _number(value_si: float, unit: str) -> str:
    """Return the shortest decimal that reads back as the same number, or else the nearest."""
    factor = si_factor("", unit) or 1.0
    nearest = value_si / factor
    neighbours = (math.nextafter(nearest, limit) for limit in (-math.inf, math.inf))
    exact = [repr(value) for value in (nearest, *neighbours) if value * factor == value_si]
    text = min(exact, key=len, default=repr(nearest))
    return text if "." in text else text.replace("e", ".0e")
