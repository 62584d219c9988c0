"""A satellite's profile, as the operator keeps it."""

import math
from dataclasses import dataclass, field

from tests.closed_loop.clock import MINUTE, iso
from tests.closed_loop.orbits import Burn
from tests.closed_loop.satellite import MAGNITUDE_ERROR, POINTING_ERROR_DEG
from tests.closed_loop.screener import DESIGNATORS

_MASS_KG = 1000.0


@dataclass
class Platform:
    number: int
    thrust_n: float
    return_burn: bool
    threshold: float = 1e-4
    target: float = 3.2e-6
    blackouts: list = field(default_factory=list)

    def burn_at(self, epoch_s, delta_v):
        duration_s = math.hypot(*delta_v) * _MASS_KG / self.thrust_n
        return Burn(round(epoch_s - duration_s / 2, 3), duration_s, delta_v)

    def allows(self, burn, others):
        busy = [*self.blackouts, *((each.start_s, each.end_s) for each in others)]
        start_s, end_s = burn.start_s - 10 * MINUTE, burn.end_s + 10 * MINUTE
        return not any(first_s < end_s and start_s < last_s for first_s, last_s in busy)

    @property
    def toml(self):
        blackouts = (f"{{ start = {iso(a)}, end = {iso(b)} }}" for a, b in self.blackouts)
        return f"""
[[satellites]]
catalog_number = {self.number}
name = "PETREL {self.number}"
international_designator = "{DESIGNATORS[self.number]}"
mass_kg = {_MASS_KG}
blackouts = [{", ".join(blackouts)}]
[satellites.thruster]
thrust_n = {self.thrust_n}
specific_impulse_s = 220
magnitude_error = {MAGNITUDE_ERROR}
pointing_error_deg = {POINTING_ERROR_DEG}
[satellites.policy]
threshold = {self.threshold}
target = {self.target}
return_burn = {str(self.return_burn).lower()}
"""
