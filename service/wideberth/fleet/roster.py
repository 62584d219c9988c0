"""The operator's satellites, with what is known of their orbits, the Sun and other objects."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import Satellite

if TYPE_CHECKING:
    from wideberth.orbits.covariance_model import CovarianceModel
    from wideberth.orbits.element_sets import Catalog
    from wideberth.orbits.forces.space_weather import SpaceWeather
    from wideberth.orbits.known_orbit import KnownOrbit


@dataclass(frozen=True, slots=True)
class ListedValue:
    """A size table's radius in m or mass in kg, with its one-sigma error."""

    value: float
    sigma: float | None
    source: str | None  # in the table's words

    @property
    def is_default(self) -> bool:
        """NASA fills in a typical value where it knows nothing, and gives it no sigma."""
        return (self.source or "").lower() == "default"


@dataclass(frozen=True, slots=True)
class ObjectSize:
    """What a size table lists for one object."""

    radius_m: ListedValue | None = None
    mass_kg: ListedValue | None = None


class SizeTable(Protocol):
    """The radii and masses of catalogued objects."""

    @property
    def name(self) -> str: ...

    def size_of(self, catalog_number: int | None) -> ObjectSize:
        """Return what the table knows of an object, which may be nothing."""


@dataclass(frozen=True, slots=True, eq=False)
class Fleet:
    """The operator's satellites and the data that they share.

    The mappings are keyed by catalogue number. `policy` serves satellites that have no profile.
    """

    policy: Policy = field(default_factory=Policy)
    satellites: Mapping[int, Satellite] = field(default_factory=dict)
    orbits: Mapping[int, KnownOrbit] = field(default_factory=dict)
    space_weather: SpaceWeather | None = None
    space_weather_file: Path | None = None
    covariance_model: CovarianceModel | None = None
    object_sizes: SizeTable | None = None
    object_sizes_file: Path | None = None
    catalog_file: Path | None = None
    catalog: Catalog | None = None  # read from `catalog_file` only when a scan needs it
    # A copy may narrow `satellites`, to see an event from one side. These two keep the whole fleet.
    all_satellites: Mapping[int, Satellite] = field(default_factory=dict, repr=False)
    numbers_by_designator: Mapping[str, int] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not self.all_satellites:
            object.__setattr__(self, "all_satellites", self.satellites)
            designators = (
                (number, satellite.international_designator)
                for number, satellite in self.satellites.items()
            )
            object.__setattr__(self, "numbers_by_designator", index_designators(designators))


def index_designators(designators: Iterable[tuple[int, str | None]]) -> dict[str, int]:
    """Return catalogue numbers by international designator. A shared one raises InputError."""
    numbers: dict[str, int] = {}
    for number, designator in designators:
        if designator and (first := numbers.setdefault(designator, number)) != number:
            cause = f"satellites {first} and {number} both have international_designator"
            raise InputError(ErrorCode.CONFLICTING_VALUES, f"{cause} {designator}")
    return numbers
