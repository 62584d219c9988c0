"""A starter fleet file, made from messages, and the blanks that it leaves to be filled in."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import default_platform
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.orbits.designator import parse_designator

BLANK = "FILL IN"

_HEAD = f"""\
# Your satellites, and when to move them. Replace every value in capitals with a number.
# Until then a plan uses a guess, says that it must not be flown, and cannot be approved.
# A line that starts with # is optional: remove the # to use it. docs/reference/fleet.md has all.

[policy]
threshold = {Policy().threshold:.0e}  # propose a maneuver above this collision probability
target = {Policy().target:.1e}  # and bring it down to this
""".replace("e-0", "e-")

_SATELLITE = f"""
[[satellites]]
catalog_number = {{number}}
name = {{name}}
{{designator}}mass_kg = "{BLANK}"  # with its propellant{{mass}}
# radius_m = 5.0  # of a sphere that holds all of it; without this, each message's is used
# area_m2 = 10.0  # its mean cross-section; without this, each message's drag and radiation terms
# orbit_file = "orbit.oem"  # your own orbit, which each message is then checked against
# ground_stations = [{{{{ name = "Svalbard", latitude_deg = 78.23, longitude_deg = 15.41 }}}}]

[satellites.thruster]  # delete this table if it has none
thrust_n = "{BLANK}"  # of all the thrusters that fire together
specific_impulse_s = "{BLANK}"  # about 220 for hydrazine, and 1,500 for a Hall thruster
# magnitude_error = 0.03  # one sigma of a burn's size, as a fraction; without this, none
# pointing_error_deg = 1.0  # one sigma
# propellant_kg = 60  # what is left
# max_burn_s = 600
"""

_DEFAULT_PLATFORM = default_platform(0, "", Policy())


def starter_file(primaries: Mapping[int, Sequence[SpaceObject]]) -> str:
    """Return the file's text. `primaries` is by catalogue number, each list newest first."""
    designators: set[str] = set()
    return _HEAD + "".join(
        _satellite_table(n, primaries[n], designators) for n in sorted(primaries)
    )


def fill_blanks(satellite: dict[str, Any]) -> dict[str, Any]:
    """Fill each blank from the default platform, and list those keys under `guessed`."""
    guessed: list[str] = []

    def fill(table: dict[str, Any], default: object, *keys: str) -> dict[str, Any]:
        blank = [key for key in keys if str(table.get(key)).strip().upper() == BLANK]
        guessed.extend(blank)
        return table | {key: getattr(default, key) for key in blank}

    satellite = fill(satellite, _DEFAULT_PLATFORM, "mass_kg")
    if isinstance(thruster := satellite.get("thruster"), dict):
        satellite["thruster"] = fill(
            thruster, _DEFAULT_PLATFORM.thruster, "thrust_n", "specific_impulse_s"
        )
    if guessed and isinstance(earlier := satellite.get("guessed"), list):
        guessed += [key for key in earlier if key not in guessed]
    return satellite | {"guessed": guessed} if guessed else satellite


def restore_blanks(satellite: dict[str, Any]) -> dict[str, Any]:
    """Undo `fill_blanks`, so that a guessed value is never copied without being marked so."""
    guessed = satellite.get("guessed", ())

    def blank_guesses(table: dict[str, Any]) -> dict[str, Any]:
        return {key: BLANK if key in guessed else table[key] for key in table if key != "guessed"}

    thruster = satellite.get("thruster")
    return blank_guesses(satellite) | ({"thruster": blank_guesses(thruster)} if thruster else {})


def _satellite_table(number: int, space_objects: Sequence[SpaceObject], used: set[str]) -> str:
    stated = (parse_designator(each.international_designator) for each in space_objects)
    designator = next((each for each in stated if each and each not in used), "")
    used.add(designator)
    mass_kg = next((each.mass_kg for each in space_objects if each.mass_kg), None)
    name = "".join(each for each in space_objects[0].name if each.isprintable())
    return _SATELLITE.format(
        number=number,
        name=json.dumps(name, ensure_ascii=False),
        designator=f'international_designator = "{designator}"\n' if designator else "",
        mass=f"; a message says {mass_kg:g}" if mass_kg else "",
    )
