"""Stretches of ocean to come down in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.arrays import Array


@dataclass(frozen=True, slots=True)
class Zone:
    """A box of geodetic latitude and longitude. It runs east from its west edge, over 180° too."""

    name: str
    south_deg: float
    north_deg: float
    west_deg: float
    east_deg: float

    @classmethod
    def parse(cls, text: str) -> "Zone":
        """Read the name of a zone, or its edges as SOUTH,NORTH,WEST,EAST."""
        if text in ZONES:
            return ZONES[text]
        try:
            south, north, west, east = map(float, text.split(","))
        except ValueError:
            raise _refused(text, f"is not {', '.join(ZONES)} or SOUTH,NORTH,WEST,EAST") from None
        if not -90 <= south < north <= 90:
            raise _refused(text, "needs latitudes from -90 to 90, the southern one first")
        if not (-180 <= west <= 360 and -180 <= east <= 360 and west != east):
            raise _refused(text, "needs two different longitudes from -180 to 360")
        return cls("custom", south, north, west, east)

    @property
    def width_deg(self) -> float:
        return (self.east_deg - self.west_deg) % 360 or 360.0

    def holds(self, latitude_deg: Array, longitude_deg: Array) -> NDArray[np.bool_]:
        between = (self.south_deg <= latitude_deg) & (latitude_deg <= self.north_deg)
        return between & ((longitude_deg - self.west_deg) % 360 <= self.width_deg)


ZONES = {
    zone.name: zone
    for zone in (
        Zone("south-pacific", -60, -30, -175, -85),
        Zone("north-pacific", 30, 45, 165, -140),
        Zone("south-indian", -55, -30, 80, 110),
    )
}


def _refused(text: str, cause: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, f"zone: {text!r} {cause}")
