"""The levels of solar activity under which a lifetime is judged."""

from dataclasses import dataclass
from enum import StrEnum, auto

from wideberth.orbits.forces.space_weather import Indices, SpaceWeather
from wideberth.orbits.time import Epoch

SOURCE = "ECSS-E-ST-10-04C, annex G"


@dataclass(frozen=True, slots=True, eq=False)
class SteadyWeather(SpaceWeather):
    level: Indices

    def indices(self, epoch: Epoch) -> Indices:
        return self.level


class Activity(StrEnum):
    LOW = auto()
    MEAN = auto()
    HIGH = auto()

    @property
    def weather(self) -> SteadyWeather:
        f107, ap = _F107_AND_AP[self]
        return SteadyWeather(SOURCE, {}, Indices(f107, f107, ap))


_F107_AND_AP = {
    Activity.LOW: (65.0, 0.0),
    Activity.MEAN: (140.0, 15.0),
    Activity.HIGH: (250.0, 45.0),
}
