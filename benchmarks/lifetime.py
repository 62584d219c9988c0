"""The time of `wideberth disposal lifetime`, and its averaged decay against the propagator."""

import json
import sys
from timeit import repeat

import numpy as np

from tests.support.commands import wideberth
from tests.support.departures import at_perigee
from wideberth.disposal.lifetime.atmosphere import Activity
from wideberth.disposal.lifetime.mean_orbit import MeanOrbit
from wideberth.disposal.lifetime.rules import Derelict, estimate_lifetime
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch

BUDGET_S, BUDGET_ERROR = 5.0, 0.05
FLIGHTS = [  # perigee and apogee in km and inclination; Cd·A/m; date
    ((280, 280, 51.6), 0.022, "2024-03-01"),
    ((350, 350, 98), 0.044, "2024-07-10"),
    ((250, 250, 0), 0.022, "2024-01-01"),
    ((180, 700, 28), 0.022, "2024-10-01"),
    ((200, 1500, 80), 0.22, "2024-01-01"),
    ((150, 8000, 63.4), 0.22, "2024-05-01"),
    ((160, 8000, 28), 0.22, "2024-08-01"),
]


def command_time_s(altitude_km):
    line = f"disposal lifetime --altitude-km {altitude_km} --area-to-mass 0.01 --json".split()
    years = json.loads(wideberth(*line).stdout)["lifetime_years"]
    time_s = min(repeat(lambda: wideberth(*line), number=1, repeat=3))
    print(f"{altitude_km} km, {years:.0f} years: the whole command takes {time_s:.2f} s")
    return time_s


def error(orbit, drag_m2_kg, day):
    epoch, state = Epoch.parse(day), at_perigee(*orbit)
    mean = MeanOrbit.of_state(epoch, state)
    derelict = Derelict(mean.long_term_apsides, mean.inclination_rad, drag_m2_kg, mean)
    dated_s = estimate_lifetime(derelict, Activity.MEAN).decay.lifetime_s
    model = ForceModel(Surface(drag_m2_kg, 0.0), Activity.MEAN.weather)
    flown_s = propagate(model, epoch, state, np.arange(0, 2 * dated_s, 600)).times_s[-1]
    dated, undated = dated_s / flown_s - 1, derelict.smoothed().lifetime_s / flown_s - 1
    print(f"{orbit}: {flown_s / DAY_S:.1f} days flown, dated {dated:+.1%}, undated {undated:+.1%}")
    return abs(dated)


if __name__ == "__main__":
    slowest_s = max(command_time_s(altitude_km) for altitude_km in (647, 1200))
    worst = max(error(*flight) for flight in FLIGHTS)
    sys.exit(0 if slowest_s < BUDGET_S and worst < BUDGET_ERROR else 1)
