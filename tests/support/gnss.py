"""True orbits, the fixes that a receiver gives on them, and how far a fit is from the truth."""

import gzip
import itertools
from dataclasses import dataclass, replace
from functools import cache

import brahe
import numpy as np
from astropy_iers_data import IERS_A_FILE
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.signal import lfilter

from tests.support.independent import MU, RADIUS, gravity, rtn
from tests.support.reference import REFERENCE
from wideberth.fleet.satellite import Satellite
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.space_weather import read_space_weather
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.fixes import Fixes
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch
from wideberth.pipeline.determine import determine_orbit
from wideberth.pipeline.own_orbit.scheduled_burns import stated_schedule

START = "2024-03-18T05:00:00Z"
CUBESAT = Satellite(99001, "WREN", 12.0, area_m2=0.12)
# The file, its first time in UTC, its step, and a profile with a round figure for the area.
PRECISE = {
    "Sentinel-3A": ("sentinel_3a.sp3.gz", "2018-12-24T21:55:23Z", 60, 41335, 1130.0, 10.0),
    "Jason-2": ("jason_2.sp3.gz", "2008-08-30T20:59:27Z", 60, 33105, 505.0, 10.0),
    "GRACE-A": ("grace_a.csv.gz", "2010-07-26T23:59:45Z", 10, 27391, 480.0, 1.0),
}


@cache
def use_earth_orientation():
    provider = brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    brahe.set_global_eop_provider(provider)


def itrf_rotations(start, times_s):
    """Return brahe's rotations from EME2000 to ITRF."""
    use_earth_orientation()
    first = brahe.Epoch(start.iso(6))
    to_itrf = [brahe.rotation_gcrf_to_itrf(first + float(time_s)) for time_s in times_s]
    return np.array(to_itrf) @ brahe.rotation_eme2000_to_gcrf()


@dataclass(frozen=True, eq=False)
class Truth:
    satellite: Satellite
    start: Epoch
    times_s: np.ndarray
    states: np.ndarray  # EME2000
    to_itrf: np.ndarray

    def with_burns(self, *burns):
        """Add what some burns change, by SciPy under J2. Each is a start, a length and RTN m/s."""
        row = np.searchsorted(self.times_s, min(start_s for start_s, _, _ in burns)) - 1
        coast, burnt = (fly_j2(self.states[row], self.times_s[row:], e) for e in ((), burns))
        states = self.states.copy()
        for state, one, other in zip(states[row:], coast, burnt, strict=True):
            state += ((other - one).reshape(2, 3) @ rtn(one).T @ rtn(state)).ravel()
        return replace(self, states=states)

    def until(self, last_s):
        rows = self.times_s <= last_s
        return Truth(
            self.satellite,
            self.start,
            *(e[rows] for e in (self.times_s, self.states, self.to_itrf)),
        )

    def fixes(
        self,
        first_s=0.0,
        span_s=DAY_S,
        seed=0,
        noise_m=5.0,
        wild=0.02,
        gaps=2,
        lasting_s=0.0,
        every=1,
    ):
        """Return noisy fixes. Wild ones are 100 m to 100 km off, and a gap lasts up to 3 hours."""
        random, times_s = np.random.default_rng(seed), self.times_s
        is_kept = (first_s <= times_s) & (times_s <= first_s + span_s)
        for start_s in first_s + span_s * random.uniform(0.05, 0.8, gaps):
            length_s = random.uniform(0.5, 3) * HOUR_S * min(span_s / DAY_S, 1)
            is_kept &= (times_s < start_s) | (times_s > start_s + length_s)
        noise = random.normal(size=(len(times_s), 3))
        if lasting_s:
            memory = np.exp(-times_s[1] / lasting_s)
            noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)
        errors_m, is_wild = noise_m * noise, random.random(len(times_s)) < wild
        ways = random.normal(size=(is_wild.sum(), 3))
        sizes_m = 10 ** random.uniform(2, 5, (len(ways), 1))
        errors_m[is_wild] += sizes_m * ways / np.linalg.norm(ways, axis=1, keepdims=True)
        rows = np.flatnonzero(is_kept)[::every]
        positions_m = np.einsum("nij,nj->ni", self.to_itrf[rows], self.states[rows, :3])
        tai_ns = self.start.tai_ns + (1e9 * times_s[rows]).astype(np.int64)
        return Fixes("fixes.csv", tai_ns, positions_m + errors_m[rows])

    def fit(self, fixes, days=0.0, known=(), weather=None, **profile):
        satellite = replace(self.satellite, **profile)
        schedule = stated_schedule(satellite, None)
        return determine_orbit(fixes, satellite, schedule, weather, known, days)

    def errors(self, fit, lead_s, span_s=6000.0):
        """Return RTN errors, sigmas and squared Mahalanobis distances, up to a lead time."""
        ephemeris, end_s = fit.ephemeris, Epoch.parse(fit.result.last_fix) - self.start + lead_s
        rows = np.flatnonzero((end_s - span_s <= self.times_s) & (self.times_s <= end_s))
        times_s = np.array([epoch - self.start for epoch in ephemeris.epochs])
        ours = make_interp_spline(times_s, ephemeris.states_eme2000, 7)(self.times_s[rows])
        near = np.searchsorted(times_s, self.times_s[rows]).clip(max=len(times_s) - 1)
        axes = np.array([rtn(state) for state in ephemeris.states_eme2000[near]])
        covariances = axes @ ephemeris.covariances_eme2000[near, :3, :3] @ axes.transpose(0, 2, 1)
        errors_m = np.array(
            [rtn(o) @ (t - o)[:3] for o, t in zip(ours, self.states[rows], strict=True)]
        )
        squares = np.einsum("ni,nij,nj->n", errors_m, np.linalg.inv(covariances), errors_m)
        return errors_m, np.sqrt(np.einsum("nii->ni", covariances)), squares


@cache
def precise(name):
    """Return one of the real orbits, read with none of the product's code."""
    file, start, step_s, number, mass_kg, area_m2 = PRECISE[name]
    lines = gzip.decompress((REFERENCE / "precise" / file).read_bytes()).decode().splitlines()
    rows = [line.split()[1:4] for line in lines if line.startswith("PL")]
    positions_m = 1e3 * np.array(rows or [line.split(",")[2:5] for line in lines], float)
    times_s = step_s * np.arange(len(positions_m), dtype=float)
    to_itrf = itrf_rotations(Epoch.parse(start), times_s)
    inertial_m = np.einsum("nji,nj->ni", to_itrf, positions_m)
    states = np.hstack([inertial_m, make_interp_spline(times_s, inertial_m, 7)(times_s, 1)])
    satellite = Satellite(number, name, mass_kg, area_m2=area_m2)
    return Truth(satellite, Epoch.parse(start), times_s, states, to_itrf)


@cache
def simulated(
    height_m=550e3, days=2.0, inclination_deg=97.6, apogee_m=None, area_to_mass=0.01, storm=None
):
    """Return an orbit by brahe, with finer gravity than ours and another model of the air.

    A storm is an hour, and the factor on the drag from then on.
    """
    use_earth_orientation()
    radius_m, tilt = RADIUS + height_m, np.radians(inclination_deg)
    speed = np.sqrt(MU * (2 / radius_m - 2 / (radius_m + RADIUS + (apogee_m or height_m))))
    states = [np.array([radius_m, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)])]
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-6).with_rel_tol(1e-12).with_max_step(60.0)
    for hour in range(round(24 * days)):
        factor = storm[1] if storm and hour >= storm[0] else 1.0
        forces, start = _forces(height_m, area_to_mass, factor), brahe.Epoch(START) + hour * HOUR_S
        state = brahe.state_eme2000_to_gcrf(states[-1])
        flight = brahe.NumericalOrbitPropagator(start, state, steps, forces)
        for minute in range(1, 61):
            flight.propagate_to(start + 60.0 * minute)
            states.append(brahe.state_gcrf_to_eme2000(flight.current_state()))
    times_s, start = 60.0 * np.arange(len(states)), Epoch.parse(START)
    satellite = replace(CUBESAT, area_m2=area_to_mass * CUBESAT.mass_kg)
    return Truth(satellite, start, times_s, np.array(states), itrf_rotations(start, times_s))


def _forces(height_m, area_to_mass, drag_factor):
    value, degree = brahe.ParameterSource.value, 80 if height_m < 2e6 else 8
    air = brahe.AtmosphericModel.HARRIS_PRIESTER
    drag = brahe.DragConfiguration(air, value(drag_factor * area_to_mass), value(2.2))
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=degree, order=degree),
        drag=drag if height_m < 1e6 else None,
        srp=brahe.SolarRadiationPressureConfiguration(
            value(area_to_mass), value(1.6), brahe.EclipseModel.CONICAL
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
        ],
        mass=value(1.0),
        tides=brahe.TidesConfiguration(brahe.PermanentTideConfig.AUTO, brahe.SolidTideConfig()),
    )


def fly_j2(state, times_s, burns):
    """Return the states at ascending times, from one at the first of them."""
    edges_s = {edge for start_s, length_s, _ in burns for edge in (start_s, start_s + length_s)}
    edges_s = [times_s[0], *sorted(e for e in edges_s if e < times_s[-1]), times_s[-1]]
    rows = [state]
    for first_s, last_s in itertools.pairwise(edges_s):
        on = (np.divide(dv, length) for at, length, dv in burns if at <= first_s < at + length)
        thrust = sum(on, np.zeros(3))

        def motion(_, y, thrust=thrust):
            return [*y[3:], *(gravity(y[:3]) + (thrust @ rtn(y) if thrust.any() else 0))]

        span, wanted_s = (first_s, last_s), times_s[(first_s < times_s) & (times_s <= last_s)]
        flight = solve_ivp(motion, span, state, "DOP853", dense_output=True, rtol=1e-11, atol=1e-8)
        rows += [*flight.sol(wanted_s).T] if len(wanted_s) else []
        state = flight.y[:, -1]
    return np.array(rows)


def csv_text(fixes, zone="Z"):
    rows = zip(fixes.tai_ns.tolist(), fixes.positions_m, strict=True)
    lines = (f"{Epoch(ns).calendar()}{zone},{x:.2f},{y:.2f},{z:.2f}\n" for ns, (x, y, z) in rows)
    return "time,x_m,y_m,z_m\n" + "".join(lines)


@cache
def observed_weather():
    path = REFERENCE / "weather" / "SW-2020-2024.csv"
    return read_space_weather(path.read_bytes(), path.name)


def in_observed_weather(height_m, start, days):
    """Return an orbit under the product's own forces, with the solar activity of those days."""
    times_s, radius_m = np.arange(0.0, days * DAY_S + 1, 60), RADIUS + height_m
    state = np.array([radius_m, 0, 0, 0, np.cos(1.7), np.sin(1.7)])
    state[3:] *= np.sqrt(MU / radius_m)
    model = ForceModel(Surface(0.022, 0.013), observed_weather(), degree=70, has_tides=True)
    states = propagate(model, start, state, times_s).states
    return Truth(CUBESAT, start, times_s, states, itrf_rotations(start, times_s))


def iss(day):
    """Return NASA's ephemeris of the ISS from a day of April 2023, every four minutes."""
    path = REFERENCE / "history" / f"iss_2023-04-{day}.oem.gz"
    orbit, times_s = read_orbit(path.read_bytes(), path.name), np.arange(0.0, 15 * DAY_S, 240)
    satellite = Satellite(25544, "ISS", 454_160.0, area_m2=1450.0)
    states, to_itrf = orbit.states_at(orbit.start, times_s), itrf_rotations(orbit.start, times_s)
    return Truth(satellite, orbit.start, times_s, states, to_itrf)


@dataclass(frozen=True)
class Record:
    """How some fits fared at one lead time. Each has a row for each minute of one orbit."""

    errors_m: np.ndarray
    sigmas_m: np.ndarray
    squares: np.ndarray
    count: int

    @property
    def worst_m(self):
        return np.linalg.norm(self.errors_m, axis=1).max()

    @property
    def inside(self):
        """The share of the rows within the ellipsoid that should hold 95%."""
        return np.mean(self.squares < 7.815)


def records(pairs, leads_s):
    """Return a record for each lead time, from pairs of a truth and a fit that reach so far."""
    found = {lead_s: [] for lead_s in leads_s}
    for truth, fit in pairs:
        last = Epoch.parse(fit.result.last_fix)
        reach_s = min(truth.start + truth.times_s[-1], fit.ephemeris.epochs[-1]) - last
        for lead_s in (each for each in leads_s if each <= reach_s):
            found[lead_s].append(truth.errors(fit, lead_s))
    return {
        lead_s: Record(*map(np.concatenate, zip(*rows, strict=True)), len(rows))
        for lead_s, rows in found.items()
        if rows
    }


def windows(truth, count, span_s=DAY_S, least_lead_s=DAY_S, **receiver):
    """Yield fits to evenly spread spans. Every other one has no area in its profile."""
    last_s = truth.times_s[-1] - span_s - least_lead_s - 120
    for seed, first_s in enumerate(np.linspace(0.0, last_s, count)):
        days = min(7.0, (truth.times_s[-1] - first_s - span_s) / DAY_S)
        area_m2 = None if seed % 2 else truth.satellite.area_m2
        yield (
            truth,
            truth.fit(truth.fixes(first_s, span_s, seed, **receiver), days, area_m2=area_m2),
        )


def in_four_years(height_m, count, days=3.0):
    """Yield fits that know nothing of the weather, on days spread over 2021 to 2024."""
    for seed, day in enumerate(np.linspace(0, 1400, count).round()):
        truth = in_observed_weather(height_m, Epoch.parse("2021-01-05") + day * DAY_S, days + 1.1)
        yield truth, truth.fit(truth.fixes(seed=seed), days)


def iss_against_later(day, later_day):
    """Fit the first day of one of NASA's files. The first orbit of a later file is the truth."""
    first, later = iss(day), iss(later_day)
    fit = first.fit(first.fixes(), (later.start - first.start) / DAY_S - 0.8)
    lead_s = later.start + 6000.0 - Epoch.parse(fit.result.last_fix)
    return lead_s, records([(later, fit)], [lead_s])[lead_s]


def with_two_burns(name, seed, size_m_s=0.012):
    """Return a real orbit with two burns half an orbit apart, the first after 19 hours of fixes."""
    first_s = 4000.0 * seed
    truth = precise(name).until(first_s + 2.05 * DAY_S)
    half_s = np.pi * np.sqrt(np.linalg.norm(truth.states[0, :3]) ** 3 / MU)
    starts_s = first_s + 19 * HOUR_S + np.array([0, half_s])
    truth = truth.with_burns(*((start_s, 20.0, (0, size_m_s, 0)) for start_s in starts_s))
    return truth, truth.fixes(first_s, seed=seed), starts_s + 10
