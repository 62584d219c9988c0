"""A first fleet file, with what some messages tell of their primaries and blanks for the rest."""

import json
from collections.abc import Mapping, Sequence

from wideberth.fleet.policy import Policy
from wideberth.formats.cdm.conjunction import SpaceObject
from wideberth.formats.fleet.blanks import BLANK
from wideberth.orbits.designator import parse_designator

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


def starter_file(primaries: Mapping[int, Sequence[SpaceObject]]) -> str:
    """Take each satellite's appearances by its catalogue number, the newest first."""
    designators: set[str] = set()
    return _HEAD + "".join(_table(n, primaries[n], designators) for n in sorted(primaries))


def _table(number: int, seen: Sequence[SpaceObject], taken: set[str]) -> str:
    stated = (parse_designator(each.international_designator) for each in seen)
    designator = next((each for each in stated if each and each not in taken), "")
    taken.add(designator)
    mass_kg = next((each.mass_kg for each in seen if each.mass_kg), None)
    name = "".join(each for each in seen[0].name if each.isprintable())
    return _SATELLITE.format(
        number=number,
        name=json.dumps(name, ensure_ascii=False),
        designator=f'international_designator = "{designator}"\n' if designator else "",
        mass=f"; a message says {mass_kg:g}" if mass_kg else "",
    )
