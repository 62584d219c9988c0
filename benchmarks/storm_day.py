"""What a constellation is sent on a storm day: orbit files, messages and the real catalogue."""

import csv
import io
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import tomli_w

from tests.support.independent import MU, RADIUS, rtn
from tests.support.reference import REFERENCE
from tests.support.scenes import cdm, edited, message
from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.files import ephemeris_file

FIRST_SATELLITE, FIRST_DEBRIS = 70_000, 100_000
UPDATES = 3
_CATALOG, _CATALOG_DAY = REFERENCE / "catalog/on_orbit_2024-11-01.csv", date(2024, 11, 1)
_SAMPLE = message(edited())
_COVARIANCES = _SAMPLE.object1.covariance_rtn, _SAMPLE.object2.covariance_rtn
_RADIUS_M, _STEP_S = 6, 60
_THRUSTER = {"thrust_n": 2.0, "specific_impulse_s": 220, "magnitude_error": 0.03}


@dataclass(frozen=True)
class Constellation:
    """Three shells of satellites, each with a week's ephemeris and its covariance in a folder."""

    folder: Path
    count: int

    @property
    def numbers(self):
        return range(FIRST_SATELLITE, FIRST_SATELLITE + self.count)

    def orbit_file(self, number):
        return self.folder / f"{number}.oem"

    def write(self, now):
        """Write the files that are not there yet."""
        missing = [number for number in self.numbers if not self.orbit_file(number).exists()]
        with ProcessPoolExecutor() as pool:
            [*pool.map(self._write_orbit, missing, [now] * len(missing))]
        (self.folder / "catalog.csv").write_text(_catalog_of(now.to_datetime()))

    def fleet_file(self, count, has_catalog=True, has_orbits=True):
        profile = {"mass_kg": 450, "area_m2": 4.0, "thruster": _THRUSTER}
        satellites = [
            {"catalog_number": n, **profile} | ({"orbit_file": f"{n}.oem"} if has_orbits else {})
            for n in self.numbers[:count]
        ]
        catalog = {"catalog_file": "catalog.csv"} if has_catalog else {}
        (path := self.folder / "fleet.toml").write_text(
            tomli_w.dumps(catalog | {"satellites": satellites})
        )
        return path

    def message(self, number, other, tca, created, radial_m, pace=1.005, angle=2.0):
        """Return a CDM. At a `pace` of 1 the other object has the satellite's period."""
        with np.load(self.folder / f"{number}.npz") as track:
            start = Epoch(int(track["start"]))
            row = round((tca - start) / _STEP_S)
            ours = track["states"][row]
        axes = rtn(ours)
        velocity = np.array([0, np.cos(angle), np.sin(angle)]) @ axes * np.linalg.norm(ours[3:])
        theirs = np.r_[ours[:3] + radial_m * axes[0], pace * velocity]
        times = (each.calendar() for each in (start + row * _STEP_S, created))
        return cdm([ours, theirs], _COVARIANCES, _RADIUS_M, *times, (number, other)) + b"\n"

    def _write_orbit(self, number, now):
        radius_m = RADIUS + 540e3 + number % 3 * 15e3
        tilt = np.radians((53.0, 70.0, 97.6)[number % 3])
        node, phase = np.radians([number % 36 * 10, number * 137.508])
        first = np.array([np.cos(node), np.sin(node), 0])
        second = np.array([-first[1] * np.cos(tilt), first[0] * np.cos(tilt), np.sin(tilt)])
        out, ahead = [[np.cos(phase), np.sin(phase)], [-np.sin(phase), np.cos(phase)]] @ np.array(
            [first, second]
        )
        ours = np.r_[radius_m * out, np.sqrt(MU / radius_m) * ahead]
        other = np.r_[ours[:3] + 900 * out, np.cross(out, ours[3:])]
        times = (now + 2 * 86_400.0).calendar(), now.calendar()
        sent = message(cdm([ours, other], _COVARIANCES, _RADIUS_M, *times, (number, FIRST_DEBRIS)))
        ephemeris = publish(open_case(sent, Fleet(), Options(), now).satellite_state, None)
        start_ns, states = ephemeris.epochs[0].tai_ns, ephemeris.states_eme2000
        np.savez(self.folder / f"{number}.npz", start=start_ns, states=states)
        file = ephemeris_file(ephemeris, EphemerisFormat.OEM, Purpose.OPERATIONAL)
        self.orbit_file(number).write_text(file.text)


def storm(constellation, now, reds, greens_each):
    """Return the body of each batch of updates, and the red events' objects, most urgent first.

    The most urgent, 100 minutes off, is of the last satellite. Every tenth red is co-orbiting.
    """
    rng, numbers = np.random.default_rng(0), constellation.numbers
    leads_s = [6000.0, *np.sort(rng.uniform(4, 72, reds - 1)) * 3600]
    events = [
        (number, lead_s, 15.0, *((1.0, 0.02) if place % 10 == 5 else ()))
        for place, (number, lead_s) in enumerate(zip(numbers[::-1], leads_s, strict=False))
    ]
    events += [
        (number, rng.uniform(2, 140) * 3600, rng.choice([-1, 1]) * rng.uniform(300, 900))
        for number in [*numbers] * greens_each
    ]
    in_order = sorted(enumerate(events, FIRST_DEBRIS), key=lambda each: each[1][0])
    batches = [
        b"".join(
            constellation.message(number, other, now + lead_s, created, radial_m + update, *rest)
            for other, (number, lead_s, radial_m, *rest) in in_order
        )
        for update, created in enumerate(now - 600.0 * n for n in range(UPDATES, 0, -1))
    ]
    return batches, range(FIRST_DEBRIS, FIRST_DEBRIS + reds)


def _catalog_of(today):
    """Return the real catalogue, with every epoch moved by the same whole number of days."""
    shift, text = timedelta((today.date() - _CATALOG_DAY).days), io.StringIO()
    rows = csv.DictReader(_CATALOG.read_text().splitlines())
    writer = csv.DictWriter(text, rows.fieldnames)
    writer.writeheader()
    for row in rows:
        writer.writerow(row | {"EPOCH": (datetime.fromisoformat(row["EPOCH"]) + shift).isoformat()})
    return text.getvalue()
