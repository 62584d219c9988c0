"""The arguments of the disposal functions: checked, with a note of each that was assumed."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from wideberth.disposal.apsides import Apsides
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit
from wideberth.disposal.platform import Platform
from wideberth.errors import CalculationError, InputError
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.text import read_bytes
from wideberth.library.arguments import Place, invalid
from wideberth.model import Json
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch

_RANGES = {
    "altitude_km": (100, 500_000),
    "apogee_km": (100, 500_000),
    "perigee_km": (0, 500_000),
    "control_km": (0, 2000),
    "perigee_offset_km": (-5000, 5000),
    "apogee_offset_km": (-5000, 5000),
    "margin_km": (0, 5000),
    "inclination_deg": (0, 180),
    "area_to_mass_m2_kg": (1e-6, 100),
    "reflectivity": (0, 3),
    "drag_coefficient": (0.1, 10),
    "mass_kg": (0.001, 1e7),
    "specific_impulse_s": (10, 20_000),
    "propellant_kg": (0, 1e7),
    "max_burn_m_s": (0.001, 20_000),
    "days": (0.01, 30),
}


@dataclass(slots=True)
class Inputs:
    values: Json = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)

    def number(self, name: str, value: float | None, default: float | None = None) -> float:
        """Return a value within its range. Without a default, it must be given."""
        if value is None:
            if default is None:
                raise invalid(f"{name}: a value is needed")
            value = default
            self.assumed.append(name)
        low, high = _RANGES[name]
        if not low <= value <= high:
            raise invalid(f"{name}: {value:g} is not from {low:g} to {high:g}")
        self.values[name] = float(value)
        return float(value)

    def text(self, name: str, value: str | None, default: str) -> str:
        self.values[name] = default if value is None else value
        if value is None:
            self.assumed.append(name)
        return str(self.values[name])

    def platform(
        self,
        usual: Platform,
        mass_kg: float | None,
        specific_impulse_s: float | None,
        propellant_kg: float | None,
        max_burn_m_s: float | None,
    ) -> Platform:
        mass_kg = self.number("mass_kg", mass_kg, usual.mass_kg)
        impulse_s = self.number("specific_impulse_s", specific_impulse_s, usual.specific_impulse_s)
        if propellant_kg is not None and self.number("propellant_kg", propellant_kg) >= mass_kg:
            raise invalid(f"propellant_kg: {propellant_kg:g} is not below mass_kg, {mass_kg:g}")
        if max_burn_m_s is None and math.isinf(usual.max_burn_m_s):
            return Platform(mass_kg, impulse_s, propellant_kg)
        largest_m_s = self.number("max_burn_m_s", max_burn_m_s, usual.max_burn_m_s)
        return Platform(mass_kg, impulse_s, propellant_kg, largest_m_s)

    def apsides(self, altitude_km: float | None, apogee_km: float | None) -> Apsides:
        if altitude_km is None:
            raise invalid("altitude_km or orbit is needed")
        low_km = self.number("altitude_km", altitude_km)
        high_km = low_km if apogee_km is None else self.number("apogee_km", apogee_km)
        if high_km < low_km:
            raise invalid(f"apogee_km: {high_km:g} is below altitude_km, {low_km:g}")
        return Apsides.at_altitudes(1e3 * low_km, 1e3 * high_km)

    def orbit(self, place: Place, **replaced: object) -> KnownOrbit:
        """Read an orbit file, and refuse the arguments whose place it takes."""
        if given := first_given(**replaced):
            raise invalid(f"{given}: it cannot go with orbit, which states it")
        try:
            data = read_bytes(Path(place))
        except InputError as problem:
            raise problem.within(str(place)) from None
        orbit = read_orbit(data, str(place))
        if later := [burn.epoch for burn in orbit.burns if burn.epoch >= orbit.stop]:
            cause = f"it plans a burn at {later[0]}; give the orbit after its last burn"
            raise invalid(f"{place}: {cause}")
        self.values["orbit"] = str(place)
        return orbit

    def json(self) -> Json:
        return {"inputs": self.values, "assumed": self.assumed}


def first_given(**arguments: object) -> str | None:
    return next((name for name, value in arguments.items() if value is not None), None)


def mean_orbit(orbit: KnownOrbit, near: Epoch) -> MeanOrbit:
    try:
        return MeanOrbit.of_state(*orbit.state_near(near))
    except (InputError, CalculationError) as problem:
        raise invalid(f"{orbit.source}: {problem}") from None
