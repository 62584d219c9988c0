"""The arguments of the disposal functions: checked, with a note of each that was assumed."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from wideberth.disposal.burns import Apsides, DisposalPlatform
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit
from wideberth.errors import CalculationError, InputError
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.text import read_bytes
from wideberth.library.arguments import FilePath, invalid_value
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
class DisposalInputs:
    """The checked arguments of one call, and the names of those that took a default."""

    values: Json = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)

    def check(self, name: str, value: float | None, default: float | None = None) -> float:
        """Record and return a value, which must be in range. With no default, it is required."""
        if value is None:
            if default is None:
                raise invalid_value(f"{name}: a value is needed")
            value = default
            self.assumed.append(name)
        low, high = _RANGES[name]
        if not low <= value <= high:
            raise invalid_value(f"{name}: {value:g} is not from {low:g} to {high:g}")
        self.values[name] = float(value)
        return float(value)

    def record_text(self, name: str, value: str | None, default: str) -> str:
        self.values[name] = default if value is None else value
        if value is None:
            self.assumed.append(name)
        return str(self.values[name])

    def check_platform(
        self,
        default: DisposalPlatform,
        mass_kg: float | None,
        specific_impulse_s: float | None,
        propellant_kg: float | None,
        max_burn_m_s: float | None,
    ) -> DisposalPlatform:
        mass_kg = self.check("mass_kg", mass_kg, default.mass_kg)
        impulse_s = self.check("specific_impulse_s", specific_impulse_s, default.specific_impulse_s)
        if propellant_kg is not None and self.check("propellant_kg", propellant_kg) >= mass_kg:
            raise invalid_value(
                f"propellant_kg: {propellant_kg:g} is not below mass_kg, {mass_kg:g}"
            )
        if max_burn_m_s is None and math.isinf(default.max_burn_m_s):
            return DisposalPlatform(mass_kg, impulse_s, propellant_kg)
        largest_m_s = self.check("max_burn_m_s", max_burn_m_s, default.max_burn_m_s)
        return DisposalPlatform(mass_kg, impulse_s, propellant_kg, largest_m_s)

    def check_apsides(self, altitude_km: float | None, apogee_km: float | None) -> Apsides:
        if altitude_km is None:
            raise invalid_value("altitude_km or orbit is needed")
        low_km = self.check("altitude_km", altitude_km)
        high_km = low_km if apogee_km is None else self.check("apogee_km", apogee_km)
        if high_km < low_km:
            raise invalid_value(f"apogee_km: {high_km:g} is below altitude_km, {low_km:g}")
        return Apsides.at_altitudes(1e3 * low_km, 1e3 * high_km)

    def load_orbit(self, path: FilePath, **replaced: object) -> KnownOrbit:
        """Read an orbit file. Refuse any `replaced` argument, since the file states it."""
        if conflicting := first_given(**replaced):
            raise invalid_value(f"{conflicting}: it cannot go with orbit, which states it")
        try:
            data = read_bytes(Path(path))
        except InputError as problem:
            raise problem.within(str(path)) from None
        orbit = read_orbit(data, str(path))
        if later := [burn.epoch for burn in orbit.burns if burn.epoch >= orbit.stop]:
            cause = f"it plans a burn at {later[0]}; give the orbit after its last burn"
            raise invalid_value(f"{path}: {cause}")
        self.values["orbit"] = f"{path} (an element set, so rough)" if orbit.is_rough else str(path)
        return orbit

    def json(self) -> Json:
        return {"inputs": self.values, "assumed": self.assumed}


def first_given(**arguments: object) -> str | None:
    """Return the name of the first argument that is not None."""
    return next((name for name, value in arguments.items() if value is not None), None)


def mean_orbit(orbit: KnownOrbit, near: Epoch) -> MeanOrbit:
    try:
        return MeanOrbit.of_state(*orbit.state_near(near))
    except (InputError, CalculationError) as problem:
        raise invalid_value(f"{orbit.source}: {problem}") from None
