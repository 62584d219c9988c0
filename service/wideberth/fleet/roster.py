"""The operator's satellites, with what is known of their orbits, the Sun and other objects."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import Satellite
from wideberth.fleet.sizes import SizeTable

if TYPE_CHECKING:
    from wideberth.orbits.covariance_model import CovarianceModel
    from wideberth.orbits.element_sets import Catalog
    from wideberth.orbits.forces.space_weather import SpaceWeather
    from wideberth.orbits.known_orbit import KnownOrbit


@dataclass(frozen=True, slots=True, eq=False)
class Fleet:
    """The mappings go by catalogue number. `policy` serves satellites that have no profile."""

    policy: Policy = field(default_factory=Policy)
    satellites: Mapping[int, Satellite] = field(default_factory=dict)
    orbits: Mapping[int, KnownOrbit] = field(default_factory=dict)
    space_weather: SpaceWeather | None = None
    space_weather_file: Path | None = None
    covariance_model: CovarianceModel | None = None
    object_sizes: SizeTable | None = None
    object_sizes_file: Path | None = None
    catalog_file: Path | None = None
    catalog: Catalog | None = None  # it is read only for what scans
    # A copy that narrows `satellites`, to see an event from one side, still has the rest here.
    all_satellites: Mapping[int, Satellite] = field(default_factory=dict, repr=False)
    numbers_by_designator: Mapping[str, int] = field(default_factory=dict, repr=False)  # of all

    def __post_init__(self) -> None:
        if not self.all_satellites:
            object.__setattr__(self, "all_satellites", self.satellites)
            stated = ((n, each.international_designator) for n, each in self.satellites.items())
            object.__setattr__(self, "numbers_by_designator", index_designators(stated))


def index_designators(stated: Iterable[tuple[int, str | None]]) -> dict[str, int]:
    """Return catalogue numbers by international designator. One given twice is an InputError."""
    numbers: dict[str, int] = {}
    for number, designator in stated:
        if designator and (first := numbers.setdefault(designator, number)) != number:
            cause = f"satellites {first} and {number} both have international_designator"
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"{cause} {designator}")
    return numbers
