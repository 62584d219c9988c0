"""The operator's satellites, with what is known of their orbits and of the Sun."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import Satellite

if TYPE_CHECKING:
    from wideberth.orbits.covariance_model import CovarianceModel
    from wideberth.orbits.forces.space_weather import SpaceWeather
    from wideberth.orbits.known_orbit import KnownOrbit


@dataclass(frozen=True, slots=True, eq=False)
class Fleet:
    """Both mappings go by catalogue number. `policy` serves satellites that have no profile."""

    policy: Policy = field(default_factory=Policy)
    satellites: Mapping[int, Satellite] = field(default_factory=dict)
    orbits: Mapping[int, KnownOrbit] = field(default_factory=dict)
    space_weather: SpaceWeather | None = None
    space_weather_file: Path | None = None
    covariance_model: CovarianceModel | None = None
