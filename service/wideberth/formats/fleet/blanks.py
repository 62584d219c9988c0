"""The blanks of a starter file. Each takes the default platform's value, and is named a guess."""

from typing import Any

from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import default_platform

BLANK = "FILL IN"

_DEFAULT = default_platform(0, "", Policy())


def with_guesses(satellite: dict[str, Any]) -> dict[str, Any]:
    """Return a satellite's table with a guess in each blank, and their keys under `guessed`."""
    guessed: list[str] = []

    def filled(table: dict[str, Any], default: object, *keys: str) -> dict[str, Any]:
        blank = [key for key in keys if str(table.get(key)).strip().upper() == BLANK]
        guessed.extend(blank)
        return table | {key: getattr(default, key) for key in blank}

    satellite = filled(satellite, _DEFAULT, "mass_kg")
    if isinstance(thruster := satellite.get("thruster"), dict):
        satellite["thruster"] = filled(
            thruster, _DEFAULT.thruster, "thrust_n", "specific_impulse_s"
        )
    return satellite | {"guessed": guessed} if guessed else satellite
