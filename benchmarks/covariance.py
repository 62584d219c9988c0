"""The published covariance against the real weather, on NASA's conjunctions."""

import argparse
import sys
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.nasa import REFERENCE, table
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import OrbitFit
from wideberth.formats.ephemeris.writer import covariances_rtn
from wideberth.formats.space_weather import read_space_weather
from wideberth.library.arguments import read_sources
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.frames.local import rtn_along
from wideberth.orbits.propagation.decay import dissipation_w_m2, perigee_height_m
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.publish import publish

BANDS_KM = ((0, 450), (450, 600), (600, 1000), (1000, 40_000))


@dataclass(frozen=True)
class Measure:
    height_km: float
    apart: np.ndarray  # the most sigmas in R, T and N, then in three dimensions
    unscaled: np.ndarray  # the same, with the message's drag figures kept from the other flight
    waist: float  # the least in-track sigma before TCA, over what growth with t² gives
    sigmas_m: np.ndarray  # RTN at the first row, at TCA and at the last row


def most_sigmas(ephemeris, states):
    count = min(len(states), len(ephemeris.epochs))
    ours, covariances = ephemeris.states_eme2000[:count], ephemeris.covariances_eme2000[:count]
    apart = rtn_along(ours) @ (states[:count] - ours)[:, :3, None]
    rtn = covariances_rtn(ours, covariances)[:, :3, :3]
    each = np.abs(apart[:, :, 0]) / np.sqrt(np.einsum("nii->ni", rtn))
    joint = np.sqrt(np.sum(apart * np.linalg.solve(rtn, apart), axis=(1, 2)))
    return np.append(each.max(axis=0), joint.max())


def measure(craft, weather):
    ephemeris, model = publish(craft, None), force_model(replace(craft, space_weather=weather))
    times_s = np.array([epoch - craft.epoch for epoch in ephemeris.epochs])
    apart, unscaled = (
        most_sigmas(
            ephemeris, propagate(each, craft.epoch, craft.body.state_eme2000, times_s).states
        )
        for each in (model, replace(model, density_scale=1.0))
    )
    rtn = covariances_rtn(ephemeris.states_eme2000, ephemeris.covariances_eme2000)
    sigmas_m, tca = np.sqrt(np.einsum("nii->ni", rtn)[:, :3]), int(np.abs(times_s).argmin())
    square = (1 + times_s[:tca] / craft.lead_s).clip(1e-3) ** 2 * sigmas_m[tca, 1]
    height_km, waist = perigee_height_m(craft.body.state_eme2000) / 1e3, sigmas_m[:tca, 1] / square
    return Measure(height_km, apart, unscaled, waist.min(), sigmas_m[[0, tca, -1]])


def crafts(secondaries):
    for row in table():
        (message,) = read_sources([row["path"]])
        craft = open_case(message, Fleet(), Options(), None).satellite_state
        yield replace(craft, body=message.object2) if secondaries else craft


def before_the_storm(craft, weather):
    """Move a message to 8 May 2024, two days before the storm, with the SEDR of the days before."""
    now, state = Epoch.parse("2024-05-08T12:00:00"), craft.body.state_eme2000
    tca, before_s = now + (craft.epoch - craft.now), -craft.lead_s - np.linspace(0, 3 * DAY_S, 7)
    power = dissipation_w_m2(state, tca, weather, before_s).mean()
    sedr = power * force_model(craft).surface.drag_m2_kg
    fit = OrbitFit(last_observation=tca - craft.lead_s, energy_dissipation_w_kg=sedr)
    return replace(craft, body=replace(craft.body, fit=fit, density=None), epoch=tca, now=now)


def words(values, style):
    return " ".join(format(value, style) for value in np.ravel(values))


def starlink_sigmas_m():
    (path,) = (REFERENCE / "providers").glob("MEME_*STARLINK*")
    terms = np.array(" ".join(path.read_text().splitlines()[-3:]).split(), dtype=float)
    return 1e3 * np.sqrt(terms[[0, 2, 5]])


def summarise(measures):
    print("Most sigmas in R, T, N and 3D:", words(np.max([m.apart for m in measures], 0), ".2f"))
    print("With the weather unscaled:", words(np.max([m.unscaled for m in measures], 0), ".2f"))
    print(f"Median of the most in 3D: {np.median([m.apart[3] for m in measures]):.2f}")
    print(f"Least in-track sigma over t² growth: {min(m.waist for m in measures):.2f}")
    print("Median RTN sigmas in metres: first row | TCA | last row | largest last row")
    for low, high in BANDS_KM:
        if band := [m.sigmas_m for m in measures if low <= m.height_km < high]:
            rows = [*np.median(band, axis=0), np.max(band, axis=0)[-1]]
            print(f"{low}-{high} km ({len(band)}):", " | ".join(words(r, ",.0f") for r in rows))
    print("Starlink, at the last row of the sample:", words(starlink_sigmas_m(), ".1f"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--secondaries", action="store_true", help="fly the other objects")
    parser.add_argument("--storm", action="store_true", help="fly through the storm of May 2024")
    options = parser.parse_args()
    weather = read_space_weather((REFERENCE / "weather/SW-2020-2024.csv").read_bytes(), "weather")
    measures = []
    print("object  km  lead  scale  sigmas apart in R T N 3D | unscaled | RTN sigmas at the end, m")
    for given in crafts(options.secondaries):
        craft = before_the_storm(given, weather) if options.storm else given
        measures.append(found := measure(craft, weather))
        print(
            f"{craft.body.catalog_number:6} {found.height_km:4.0f} {craft.lead_s / DAY_S:4.1f}",
            f"{force_model(craft).default_density_scale:5.2f} ",
            f"{words(found.apart, '.2f')} | {words(found.unscaled, '.2f')} |",
            words(found.sigmas_m[-1], "8,.0f"),
            flush=True,
        )
    summarise(measures)
    if max(each.apart.max() for each in measures) > 3:
        sys.exit("The real weather puts an orbit more than 3 sigma away")
