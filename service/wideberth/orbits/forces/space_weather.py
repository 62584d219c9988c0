"""Solar and geomagnetic activity, day by day, as NRLMSISE-00 takes it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

from wideberth.orbits.time import Epoch

# A flux above this is a radio burst during the measurement, which does not heat the thermosphere.
RADIO_BURST_SFU = 400.0


@dataclass(frozen=True, slots=True)
class ActivityIndices:
    """The three inputs that NRLMSISE-00 takes for one day."""

    f107: float  # the previous day's observed 10.7 cm flux, in solar flux units
    f107_mean: float  # its 81-day mean, centred on the day
    ap: float  # the day's mean planetary amplitude


DEFAULT_INDICES = ActivityIndices(f107=150.0, f107_mean=150.0, ap=15.0)  # moderate activity


@dataclass(frozen=True, slots=True)
class WeatherDay:
    """What is observed or forecast for one UTC day. Monthly forecasts have no Ap."""

    f107: float
    f107_mean: float
    ap: float | None


@dataclass(frozen=True, slots=True, eq=False)
class SpaceWeather:
    """A space-weather file: what is observed or forecast for each day."""

    source: str
    days: Mapping[date, WeatherDay]

    def indices(self, epoch: Epoch) -> ActivityIndices | None:
        """Return the indices at an instant, or None on a day that the file lacks.

        Where the file lacks only the day before, the day's own flux stands in.
        """
        day = epoch.to_datetime().date()
        today = self.days.get(day)
        if today is None:
            return None
        f107 = self.days.get(day - timedelta(days=1), today).f107
        return ActivityIndices(
            f107 if f107 <= RADIO_BURST_SFU else today.f107_mean,
            today.f107_mean,
            DEFAULT_INDICES.ap if today.ap is None else today.ap,
        )

    def held_over(self, start: Epoch, stop: Epoch) -> "SpaceWeather":
        """Return the days of a span. One that the file lacks has the flux of the nearest it has."""
        first, last = start.to_datetime().date(), stop.to_datetime().date()
        span = [first + timedelta(days=day) for day in range((last - first).days + 1)]
        known = [day for day in span if day in self.days]
        nearest = {day: min(known, key=lambda each: abs(each - day)) for day in span if known}
        held = {day: replace(self.days[each], ap=None) for day, each in nearest.items()}
        return SpaceWeather(self.source, held | {day: self.days[day] for day in known})

    def assumes_ap(self, epoch: Epoch) -> bool:
        """Tell whether `indices` gives the file's flux with the default Ap."""
        today = self.days.get(epoch.to_datetime().date())
        return today is not None and today.ap is None
