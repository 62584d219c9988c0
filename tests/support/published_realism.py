"""The published ephemeris, started from states of real orbits and compared with those orbits."""

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from itertools import pairwise

import numpy as np

from tests.support.ephemerides import case_of, position_covariances_rtn
from tests.support.reference import REFERENCE
from wideberth.fleet.satellite import Satellite
from wideberth.formats.cdm.conjunction import OrbitFit
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.space_weather import read_space_weather
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.frames.rotations import Frame, covariance_from_rtn
from wideberth.orbits.known_orbit import CovarianceTable, KnownOrbit, Segment, StatedCovariance
from wideberth.orbits.propagation.decay import along_track_drag_drift
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.uncertainty import covariance_root
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.publish import publish
from wideberth.pipeline.realism.comparison import curved_error_rtn_m

LEADS_S = (HOUR_S, 3 * HOUR_S, 12 * HOUR_S, DAY_S, 3 * DAY_S)  # each both ways
# A precise orbit's own error: 2 cm, and 0.02 mm/s.
PRECISE_RTN = np.diag(np.repeat([0.02, 2e-5], 3) ** 2)
HIGH_MESSAGE = "000037849_conj_000013512_20210612_084905_20210611_062043.cdm"
LOW_MESSAGE = "000028485_conj_000044777_20220407_231108_20220406_140506.cdm"


class Start(StrEnum):
    """Where the state comes from."""

    EXACT_OPM = "exact OPM"
    EXACT_CDM = "exact CDM"
    DRAWN_OPM = "drawn OPM"  # with an error drawn from the covariance of one of NASA's messages
    DRAWN_CDM = "drawn CDM"


class Drag(StrEnum):
    """What is known of the satellite's drag."""

    NOTHING = "nothing"
    AREA = "area"  # in the profile
    FIGURES = "figures"  # the message's Cd·A/m, Cr·A/m and SEDR


@dataclass(frozen=True)
class RealOrbit:
    satellite: Satellite  # with a round figure for its area
    orbit: KnownOrbit
    message: str  # of NASA's, for a satellite at a like height
    drag_span_s: float = 3 * DAY_S  # from its start, over which its SEDR is measured


@dataclass(frozen=True)
class Errors:
    """A row for each comparison of an ephemeris with the truth."""

    rtn_m: np.ndarray
    sigmas_rtn_m: np.ndarray
    distances: np.ndarray  # Mahalanobis

    @classmethod
    def of(cls, pairs):
        rtn_m, covariances = map(np.array, zip(*pairs, strict=True))
        squares = np.einsum("ni,nij,nj->n", rtn_m, np.linalg.inv(covariances), rtn_m)
        return cls(rtn_m, np.sqrt(np.einsum("nii->ni", covariances)), np.sqrt(squares))

    @property
    def ratios(self):
        """The root mean square of error over sigma, on each axis. It is 1 if they are realistic."""
        return rms(self.rtn_m / self.sigmas_rtn_m)


@cache
def real_orbits():
    def make(name, mass_kg, area_m2, orbit, message):
        return name, RealOrbit(Satellite(1, name, mass_kg, area_m2=area_m2), orbit, message)

    sentinel, jason = (read(f"precise/{name}.sp3.gz") for name in ("sentinel_3a", "jason_2"))
    return dict(
        [
            make("Sentinel-3A", 1130.0, 12.0, sentinel, HIGH_MESSAGE),
            make("Jason-2", 500.0, 10.0, jason, HIGH_MESSAGE),
            make("GRACE-A", 480.0, 1.5, read_grace(), LOW_MESSAGE),
        ]
    )


@cache
def iss_orbits():
    satellite = Satellite(25544, "ISS", 450e3, area_m2=1500.0)
    orbits = (read(f"history/iss_2023-04-{day}.oem.gz") for day in (17, 24, 28))
    return [RealOrbit(satellite, orbit, LOW_MESSAGE, DAY_S) for orbit in orbits]


def read(name):
    return read_orbit((REFERENCE / name).read_bytes(), name)


def read_grace():
    """Its rows are 10 s apart, in km and dm/s, from midnight in GPS time: 15 s ahead of UTC."""
    rows = np.loadtxt(REFERENCE / "precise/grace_a.csv.gz", delimiter=",", usecols=range(2, 8))
    start, offsets_s = Epoch.parse("2010-07-27T00:00:00") - 15.0, 10.0 * np.arange(len(rows))
    states = rows * np.repeat([1e3, 0.1], 3)
    segment = Segment(start, start + offsets_s[-1], start, offsets_s, states, Frame.ITRF)
    return KnownOrbit("GRACE-A", (segment,))


@cache
def observed_weather():
    return read_space_weather((REFERENCE / "weather/SW-2020-2024.csv").read_bytes(), "weather")


@cache
def nasa_state(name):
    return case_of(REFERENCE / "nasa-cara" / name).satellite_state


@cache
def measure_dissipation_w_kg(orbit, span_s):
    """Return the power that drag takes over an orbit's first days, as a fit would find it."""
    start, state = orbit.state_near(orbit.start)
    times_s = np.arange(600.0, min(orbit.stop - start, span_s), 600.0)
    flown = propagate(ForceModel(Surface(0.0, 0.013)), start, state, times_s).states
    pairs = zip(flown, orbit.states_at(start, times_s), strict=True)
    early_m = [-curved_error_rtn_m(ours, true[:3])[1] for ours, true in pairs]
    drift = np.polyfit(times_s, early_m, 2)[0] / np.linalg.norm(state[3:])
    return drift / along_track_drag_drift(state, 1.0)


def publish_from(real, epoch, start, drag, weather, random, back_s):
    """Return the ephemeris from the real state at an epoch. It begins `back_s` before that."""
    nasa, state = nasa_state(real.message), real.orbit.state_near(epoch)[1]
    is_drawn = start in (Start.DRAWN_OPM, Start.DRAWN_CDM)
    stated_rtn = nasa.body.covariance_rtn if is_drawn else PRECISE_RTN
    if is_drawn:
        state = state + covariance_root(covariance_from_rtn(state, stated_rtn)) @ random.normal(
            size=6
        )
    satellite = real.satellite if drag is Drag.AREA else replace(real.satellite, area_m2=None)
    table = CovarianceTable.of([StatedCovariance(epoch, stated_rtn, LocalFrame.RTN)])
    segment = Segment(epoch, epoch, epoch, np.zeros(1), state[None], Frame.EME2000, table)
    on_opm = SatelliteState.on_own_orbit(satellite, KnownOrbit("opm", (segment,)), weather, epoch)
    on_opm = replace(on_opm, epoch=epoch, now=epoch - back_s)
    if start in (Start.EXACT_OPM, Start.DRAWN_OPM):
        return publish(on_opm, None)
    fit = OrbitFit(last_observation=epoch - nasa.lead_s * is_drawn)
    body = replace(on_opm.body, covariance_rtn=stated_rtn, fit=fit)
    if drag is Drag.FIGURES:
        area_to_mass = real.satellite.area_m2 / real.satellite.mass_kg
        sedr = measure_dissipation_w_kg(real.orbit, real.drag_span_s) * random.lognormal(0.0, 0.2)
        body = replace(
            body,
            drag_area_to_mass_m2_kg=2.2 * area_to_mass,
            radiation_area_to_mass_m2_kg=1.3 * area_to_mass,
            fit=replace(fit, energy_dissipation_w_kg=sedr),
        )
    return publish(replace(on_opm, body=body, orbit=None), None)


def compare_over_windows(real, start, drag, windows):
    """Start at evenly spaced states of a precise orbit. Return the errors by unsigned lead time."""
    orbit, random, by_lead = real.orbit, np.random.default_rng(1), defaultdict(list)
    for offset_s in np.linspace(HOUR_S, orbit.stop - orbit.start - HOUR_S, windows):
        epoch = (orbit.start + offset_s).rounded(60.0)
        leads_s = [e * way for e in LEADS_S for way in (-1, 1) if orbit.covers(epoch + e * way)]
        ephemeris = publish_from(real, epoch, start, drag, None, random, -min(0.0, *leads_s))
        errors = errors_at(ephemeris, orbit, [epoch + lead_s for lead_s in leads_s])
        for lead_s, error in zip(leads_s, errors, strict=True):
            by_lead[abs(lead_s)].append(error)
    return {lead_s: Errors.of(by_lead[lead_s]) for lead_s in sorted(by_lead)}


def compare_with_the_iss(start, drag, weather):
    """Fly from each of NASA's files to the next and back, which is 4 or 7 days.

    Only the hours of a file before its creation date serve, as the start and as the truth.
    """
    random, errors = np.random.default_rng(1), []
    for earlier, later in pairwise(iss_orbits()):
        ways = (earlier, earlier.orbit.created, later), (later, later.orbit.start + 60.0, earlier)
        for real, near, other in ways:
            epoch, truth = near.rounded(60.0), other.orbit
            back_s = max(epoch - truth.start, 0.0)
            ephemeris = publish_from(real, epoch, start, drag, weather, random, back_s)
            offsets_s = np.arange(60.0, truth.created - truth.start, 600.0)
            errors += errors_at(ephemeris, truth, [truth.start + each for each in offsets_s])
    return Errors.of(errors)


def errors_at(ephemeris, truth, epochs):
    """Yield the RTN error and covariance at the ephemeris's row nearest to each epoch."""
    first, covariances = ephemeris.epochs[0], position_covariances_rtn(ephemeris)
    for epoch in epochs:
        row = round((epoch - first) / (ephemeris.epochs[1] - first))
        true = truth.state_near(ephemeris.epochs[row])[1]
        yield curved_error_rtn_m(ephemeris.states_eme2000[row], true[:3]), covariances[row]


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=0))
