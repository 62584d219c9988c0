"""Turning the sieve's approaches into the results that users get."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import ObjectType
from wideberth.orbits.arrays import Indices
from wideberth.orbits.constants import DAY_S
from wideberth.results.scan import ApproachResult, ScannedObjectResult
from wideberth.risk.methods.bounds import bound_for_miss
from wideberth.sieve.minima import Approaches, slow_limit_m_s
from wideberth.sieve.population import Population

_BY_TYPE = {kind.value: kind for kind in ObjectType}
_BY_NAME = {" DEB": ObjectType.DEBRIS, " R/B": ObjectType.ROCKET_BODY}


class ApproachReporter:
    """Names each approach's objects, and bounds its Pc.

    `hard_body_radius_m`, if given, replaces the sum of the two objects' own radii.
    """

    def __init__(
        self,
        population: Population,
        fleet: Fleet,
        distance_m: float,
        hard_body_radius_m: float | None = None,
    ) -> None:
        self._population = population
        self._fleet = fleet
        self._slow_m_s = slow_limit_m_s(distance_m)
        self._combined_m = hard_body_radius_m
        self._object, self._radius_m = cache(self._object_at), cache(self._radius_at_m)

    def of(self, approaches: Approaches) -> Iterator[ApproachResult]:
        columns = (
            approaches.primary.tolist(),
            approaches.secondary.tolist(),
            _format_iso(self._population.span.utc_at(approaches.tca_s)),
            approaches.miss_m.round(2).tolist(),
            approaches.speed_m_s.round(4).tolist(),
            approaches.miss_rtn_m.round(1).tolist(),
            self._ages_days(approaches.primary, approaches),
            self._ages_days(approaches.secondary, approaches),
        )
        for first, second, tca, miss_m, speed, rtn_m, age, other_age in zip(*columns, strict=True):
            radius_m = self._combined_m or self._radius_m(first) + self._radius_m(second)
            yield ApproachResult(
                primary=self._object(first),
                secondary=self._object(second),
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
        """Return the stated type, or else read it from the name, since CelesTrak states none."""
        sets = self._population.sets
        if row >= len(sets):
            return ObjectType.PAYLOAD
        if stated := _BY_TYPE.get(sets.object_type[row] or ""):
            return stated
        if (name := sets.name[row]) is None or name.startswith(("OBJECT ", "TBA", "UNKNOWN")):
            return ObjectType.UNKNOWN
        return next((kind for mark, kind in _BY_NAME.items() if mark in name), ObjectType.PAYLOAD)

    def _object_at(self, row: int) -> ScannedObjectResult:
        sets = self._population.sets
        if row < len(sets):
            number = int(sets.catalog_number[row])
            return ScannedObjectResult(
                catalog_number=number,
                name=sets.name[row] or self._our_name(number) or str(number),
                element_set_epoch=_format_iso(sets.epoch_utc[row : row + 1])[0],
                ephemeris=None,
            )
        orbit = self._population.orbits[row - len(sets)]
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
        """Return the profile's radius, or else the size table's, or else the type's default."""
        number, sizes = self._object(row).catalog_number, self._fleet.object_sizes
        if (ours := self._fleet.all_satellites.get(number or 0)) and ours.radius_m:
            return ours.radius_m
        listed = sizes.size_of(number).radius_m if sizes else None
        return listed.value if listed else self._type_at(row).default_radius_m

    def _ages_days(self, rows: Indices, approaches: Approaches) -> list[float | None]:
        ages_s = np.append(self._population.catalog.age_s, np.nan)[
            rows.clip(max=len(self._population.sets))
        ]
        ages_days = ((ages_s + approaches.tca_s) / DAY_S).round(2)
        return [None if age != age else age for age in ages_days.tolist()]


def _format_iso(times_utc: np.ndarray) -> list[str]:
    rounded = (times_utc + np.timedelta64(500, "us")).astype("datetime64[ms]")
    return [f"{text}Z" for text in np.datetime_as_string(rounded).tolist()]
