"""Two conventions of element sets: the catalogue number and the mean motion."""

import math
import re

_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # no I or O
_WGS72_MU, _WGS72_RADIUS_M, _WGS72_J2 = 3.986008e14, 6378135.0, 0.001082616


def catalog_number(text: str) -> int:
    """Read digits, or the Alpha-5 form in which A0001 is 100001."""
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", text):
        return _ALPHA_5.index(text[0]) * 10_000 + int(text[1:])
    if not (whole := re.fullmatch(r"([0-9]{1,9})(?:\.0)?", text)):
        raise ValueError(f"{text[:60]!r} is not a catalogue number")
    return int(whole[1])


def brouwer_axis_m(motion_rad_s: float, eccentricity: float, inclination_rad: float) -> float:
    """Return the mean semi-major axis for an SGP4 mean motion, which is Kozai's and holds J2."""
    kepler_m = math.cbrt(_WGS72_MU / motion_rad_s**2)
    shape = (3 * math.cos(inclination_rad) ** 2 - 1) / (1 - eccentricity**2) ** 1.5
    oblateness_m2 = 0.75 * _WGS72_J2 * _WGS72_RADIUS_M**2 * shape
    first = oblateness_m2 / kepler_m**2
    kozai_m = kepler_m * (1 - first / 3 - first**2 - 134 * first**3 / 81)
    return kepler_m * math.cbrt(1 + oblateness_m2 / kozai_m**2) ** 2
