"""Invented fixes for one satellite of the demo, on the orbit that its message gives."""

import threading
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import numpy as np
from sqlalchemy import Engine

from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.fleet.satellite import Satellite
from wideberth.operations.fits.fitting import PREDICTED_DAYS
from wideberth.operations.fits.intake import store_fixes
from wideberth.operations.fits.job import fit_and_store, run_beside_plans
from wideberth.operations.fleet.changes import known_states
from wideberth.operations.fleet.predictions import check_predictions
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.fixes import Fixes, LeftOut
from wideberth.orbits.forces.celestial import celestial_table, positions_itrf
from wideberth.orbits.forces.gravity import MAX_DEGREE
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine import determine_orbit
from wideberth.pipeline.own_orbit.ownership import KnownState
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.schedule import NO_BURNS
from wideberth.store.database import take_locks
from wideberth.store.fits.records import load_fit
from wideberth.store.fleet.versions import RawFile
from wideberth.store.jobs.tasks import Task, queue_fits

_DENSITIES = (1.0, 1.1, 0.85, 1.0, 1.2, 0.9)  # on each day, going back
_STEP_S, _NOISE_M, _WILD_SHARE, _WILD_M = 60.0, 5.0, 0.02, 2000.0
_GAP_S = -11 * HOUR_S, -8 * HOUR_S


def run_sample_job(
    engine: Engine, number: int, warming: threading.Thread | None, stopping: threading.Event
) -> None:
    work = partial(store_sample_fixes, engine, number)
    if not run_beside_plans(engine, Task.SAMPLE_FIXES, work, warming, stopping):
        with engine.begin() as connection:
            queue_fits(connection, [number], Task.SAMPLE_FIXES)


def store_sample_fixes(engine: Engine, number: int) -> None:
    """Fit the last day's fixes. Each day before is fitted too, for its prediction alone."""
    now, satellite = datetime.now(UTC), fleet_in_force(engine)[1].satellites.get(number)
    with engine.connect() as connection:
        known, last = known_states(connection, None, number), load_fit(connection, number)
    if not (satellite and known) or last.result or last.failure:
        return
    *earlier, today = invent_days(satellite, known[0], Epoch.from_datetime(now).rounded(_STEP_S))
    for fixes in earlier:
        found = determine_orbit(fixes, satellite, NO_BURNS, None, (), PREDICTED_DAYS)
        orbit = replace(as_known_orbit(found.ephemeris), created=found.ephemeris.created)
        with engine.begin() as connection:
            take_locks(connection, "fleet")
            check_predictions(connection, number, orbit, now)
    store_fixes(engine, number, _as_csv(today), FixesLayout(), "demo", now)
    fit_and_store(engine, number)


def invent_days(satellite: Satellite, known: KnownState, now: Epoch) -> list[Fixes]:
    """Return each day's fixes, the oldest first, with noise, wild ones and a gap."""
    area_to_mass = (satellite.area_m2 or 0.0) / satellite.mass_kg
    surface = Surface(
        satellite.drag_coefficient * area_to_mass, satellite.reflectivity * area_to_mass
    )
    model = ForceModel(surface, degree=MAX_DEGREE, has_tides=True)
    state = propagate(
        model, known.epoch, known.state_eme2000, np.array([now - known.epoch])
    ).states[0]
    random, times_s, days = np.random.default_rng(1), np.arange(-DAY_S, 0.0, _STEP_S), []
    for back, density in enumerate(_DENSITIES):
        end = now - back * DAY_S
        states = propagate(
            replace(model, default_density_scale=density), end, state, times_s
        ).states
        positions_m = positions_itrf(celestial_table(end, -DAY_S, 0.0), times_s, states)
        sigmas_m = np.where(random.random(len(times_s)) < _WILD_SHARE, _WILD_M, _NOISE_M)
        positions_m += sigmas_m[:, None] * random.normal(size=positions_m.shape)
        fixes = Fixes("made-up fixes", end.tai_ns + (1e9 * times_s).astype(np.int64), positions_m)
        days.append(fixes.keep((times_s < _GAP_S[0]) | (times_s > _GAP_S[1]), LeftOut.NO_FIX))
        state = states[0]
    return days[::-1]


def _as_csv(fixes: Fixes) -> RawFile:
    rows = zip(fixes.tai_ns.tolist(), fixes.positions_m.tolist(), strict=True)
    lines = (f"{Epoch(tai_ns).iso()},{x:.2f},{y:.2f},{z:.2f}\n" for tai_ns, (x, y, z) in rows)
    return RawFile("made-up-fixes.csv", ("time,x_m,y_m,z_m\n" + "".join(lines)).encode())
