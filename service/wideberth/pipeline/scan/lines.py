"""Approaches as users get them."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import ObjectType
from wideberth.orbits.arrays import Indices
from wideberth.orbits.constants import DAY_S
from wideberth.results.scan import ApproachResult, ScannedObjectResult
from wideberth.risk.miss_bound import bound_for_miss
from wideberth.sieve.approaches import Approaches, slow_m_s
from wideberth.sieve.sky import Sky

_BY_TYPE = {kind.value: kind for kind in ObjectType}
_BY_NAME = {" DEB": ObjectType.DEBRIS, " R/B": ObjectType.ROCKET_BODY}


class Lines:
    """`hard_body_radius_m` is combined, and takes the place of the two objects' own."""

    def __init__(
        self, sky: Sky, fleet: Fleet, distance_m: float, hard_body_radius_m: float | None = None
    ) -> None:
        self._sky, self._fleet, self._slow_m_s = sky, fleet, slow_m_s(distance_m)
        self._combined_m = hard_body_radius_m
        self._object, self._radius_m = cache(self._object_at), cache(self._radius_at_m)

    def of(self, found: Approaches) -> Iterator[ApproachResult]:
        columns = (
            found.primary.tolist(),
            found.secondary.tolist(),
            _iso(self._sky.span.utc_at(found.tca_s)),
            found.miss_m.round(2).tolist(),
            found.speed_m_s.round(4).tolist(),
            found.miss_rtn_m.round(1).tolist(),
            self._ages_days(found.primary, found),
            self._ages_days(found.secondary, found),
        )
        for one, other, tca, miss_m, speed, rtn_m, age, other_age in zip(*columns, strict=True):
            radius_m = self._combined_m or self._radius_m(one) + self._radius_m(other)
            yield ApproachResult(
                primary=self._object(one),
                secondary=self._object(other),
                tca=tca,
                miss_distance_m=miss_m,
                relative_speed_m_s=speed,
                slow=speed < self._slow_m_s,
                relative_position_rtn_m=rtn_m,
                primary_age_days=age,
                secondary_age_days=other_age,
                hard_body_radius_m=radius_m,
                pc_bound=bound_for_miss(miss_m, radius_m),
            )

    def _type_at(self, row: int) -> ObjectType:
        """CelesTrak gives no type, but its names tell debris and rocket bodies."""
        sets = self._sky.sets
        if row >= len(sets):
            return ObjectType.PAYLOAD
        if stated := _BY_TYPE.get(sets.object_type[row] or ""):
            return stated
        if (name := sets.name[row]) is None or name.startswith(("OBJECT ", "TBA", "UNKNOWN")):
            return ObjectType.UNKNOWN
        return next((kind for mark, kind in _BY_NAME.items() if mark in name), ObjectType.PAYLOAD)

    def _object_at(self, row: int) -> ScannedObjectResult:
        sets = self._sky.sets
        if row < len(sets):
            number = int(sets.catalog_number[row])
            return ScannedObjectResult(
                catalog_number=number,
                name=sets.name[row] or self._our_name(number) or str(number),
                element_set_epoch=_iso(sets.epoch_utc[row : row + 1])[0],
                ephemeris=None,
            )
        orbit = self._sky.orbits[row - len(sets)]
        name = self._our_name(orbit.catalog_number) or orbit.name or orbit.catalog_number
        return ScannedObjectResult(
            catalog_number=orbit.catalog_number,
            name=str(name or orbit.source),
            element_set_epoch=None,
            ephemeris=orbit.source,
        )

    def _our_name(self, number: int | None) -> str | None:
        ours = self._fleet.all_satellites.get(number or 0)
        return ours.name if ours else None

    def _radius_at_m(self, row: int) -> float:
        """Take the first of: the profile's, the size table's, the default for its type."""
        number, sizes = self._object(row).catalog_number, self._fleet.object_sizes
        if (ours := self._fleet.all_satellites.get(number or 0)) and ours.radius_m:
            return ours.radius_m
        listed = sizes.size_of(number).radius_m if sizes else None
        return listed.value if listed else self._type_at(row).default_radius_m

    def _ages_days(self, rows: Indices, found: Approaches) -> list[float | None]:
        ages_s = np.append(self._sky.catalog.age_s, np.nan)[rows.clip(max=len(self._sky.sets))]
        ages_days = ((ages_s + found.tca_s) / DAY_S).round(2)
        return [None if age != age else age for age in ages_days.tolist()]


def _iso(times_utc: np.ndarray) -> list[str]:
    rounded = (times_utc + np.timedelta64(500, "us")).astype("datetime64[ms]")
    return [f"{text}Z" for text in np.datetime_as_string(rounded).tolist()]
