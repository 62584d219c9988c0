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
    if guessed and isinstance(earlier := satellite.get("guessed"), list):
        guessed += [key for key in earlier if key not in guessed]
    return satellite | {"guessed": guessed} if guessed else satellite


def with_blanks(satellite: dict[str, Any]) -> dict[str, Any]:
    """Undo `with_guesses`, so that a key cannot be parted from the word that it is a guess."""
    guessed = satellite.get("guessed", ())

    def blanked(table: dict[str, Any]) -> dict[str, Any]:
        return {key: BLANK if key in guessed else table[key] for key in table if key != "guessed"}

    thruster = satellite.get("thruster")
    return blanked(satellite) | ({"thruster": blanked(thruster)} if thruster else {})
