"""A KVN sample as providers with a catalogue of their own would send it."""

import json
import re

from tests.support.cdm_forms import flatten

OBJECTS = ((1, "L4321", 2.0), (2, "L150001", 0.5))


def leolabs(kvn, **changes):
    """Return LeoLabs' flat JSON. A change to None drops the key."""
    flat = {k: v for k, v in flatten(kvn.decode()).items() if "COMMENT" not in k}
    for key in ("TCA", "CREATION_DATE"):
        whole, _, milliseconds = flat[key].partition(".")
        flat |= {key: whole.replace("T", " "), f"{key}_FRACTION": float(milliseconds)}
    for place, designator, radius_m in OBJECTS:
        own = {
            "COMMENT_NORAD_ID": int(flat[f"SAT{place}_OBJECT_DESIGNATOR"]),
            "OBJECT_DESIGNATOR": designator,
            "CATALOG_NAME": "LEOLABS",
            "COMMENT_OBJECT_RADIUS": radius_m,
            "COMMENT_OBJECT_RADIUS_UNIT": "m",
            "COMMENT_APOGEE": 729,
            "COMMENT_APOGEE_UNIT": "km",
            **dict.fromkeys(("RESIDUALS_ACCEPTED", "WEIGHTED_RMS", "SEDR", "MASS", "AREA_PC"), 0),
        }
        flat |= {f"SAT{place}_{key}": value for key, value in own.items()}
    flat |= {"ORIGINATOR": "LEOLABS"} | changes
    return json.dumps({key: value for key, value in flat.items() if value is not None}).encode()


def renumbered(kvn, place, number, catalog="EXAMPLECAT"):
    """Give one object a number in another catalogue."""
    parts = re.split(r"(?m)^(?=OBJECT +=)", kvn.decode())
    for key, value in (("OBJECT_DESIGNATOR", number), ("CATALOG_NAME", catalog)):
        parts[place] = re.sub(rf"(?m)^{key} *=.*", f"{key} = {value}", parts[place])
    return "".join(parts).encode()


def swapped(kvn):
    """Exchange the objects. The relative state would change, so it is left out."""
    text = re.sub(r"(?m)^RELATIVE_(POSITION|VELOCITY).*\n", "", kvn.decode())
    return re.sub(r"OBJECT([12])\b", lambda m: f"OBJECT{3 - int(m[1])}", text).encode()
