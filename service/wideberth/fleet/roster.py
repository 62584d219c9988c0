"""The operator's satellites, with what is known of their orbits, the Sun and other objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import Satellite
from wideberth.fleet.sizes import SizeTable

if TYPE_CHECKING:
    from wideberth.orbits.covariance_model import CovarianceModel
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
    # A copy that narrows `satellites`, to see an event from one side, still has the rest here.
    all_satellites: Mapping[int, Satellite] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not self.all_satellites:
            object.__setattr__(self, "all_satellites", self.satellites)
