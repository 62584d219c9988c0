"""A seeded feed like a large constellation's: full-sized messages, in rounds of updates.

Each round has one message for every event. An event's errors shrink from round to round.
"""

import json
import math
import random
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

import numpy as np
import tomli_w

from cdm_samples import make_samples as samples
from wideberth.formats.cdm.keywords import KEYWORDS, VERSION_KEY
from wideberth.orbits.constants import HOUR_S
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch

SATELLITES = range(50_000, 51_000)
UPDATES = 15
_FIRST_DEBRIS = 100_000
_ROUND_H = 4.0


class Kind(Enum):
    RED = auto()
    BENT = auto()  # an eccentric orbit, with a cloud so long that its curve matters
    SLOW = auto()
    YELLOW = auto()
    GREEN = auto()


# Of every 1,000 events, in an order that spreads each kind out.
_SHARES = {Kind.RED: 1, Kind.BENT: 40, Kind.SLOW: 10, Kind.YELLOW: 50, Kind.GREEN: 899}
_ALONG_TRACK_M = {Kind.RED: (300, 500), Kind.BENT: (12e3, 18e3)}  # the other object's last sigma
_KINDS = [kind for kind, share in _SHARES.items() for _ in range(share)]


@dataclass(frozen=True)
class Feed:
    messages: int
    syntax: str
    per_request: int
    start: Epoch
    has_reds: bool = True

    @property
    def events(self):
        return math.ceil(self.messages / UPDATES)

    def red_events(self):
        """Return the other object of each red event, by the place of its first red message."""
        reds = (event for event in range(self.events) if self._kind_of(event) is Kind.RED)
        places = {_red_from(event) * self.events + event: _FIRST_DEBRIS + event for event in reds}
        return {place: other for place, other in places.items() if place < self.messages}

    def write(self, folder):
        """Write each request's body to a file, and return the files in order."""
        firsts = range(0, self.messages, self.per_request)
        with ProcessPoolExecutor() as pool:
            chunk = math.ceil(1000 / self.per_request)
            return list(pool.map(partial(self._write_request, folder), firsts, chunksize=chunk))

    def _write_request(self, folder, first):
        places = range(first, min(first + self.per_request, self.messages))
        path = folder / f"{first:08}.{self.syntax}"
        rounds = (divmod(place, self.events) for place in places)
        path.write_bytes(self.body(update_of(e, n, self._kind_of(e)) for n, e in rounds))
        return path

    def _kind_of(self, event):
        kind = _KINDS[event * 387 % 1000]
        return kind if self.has_reds or kind is not Kind.RED else Kind.YELLOW

    def body(self, updates):
        return _WRITERS[self.syntax]([_sections(each, self.start) for each in updates]).encode()

    def late_red(self, number):
        """Return a red message, and its other object, for an event that the feed has not."""
        event = 1000 * (self.events // 1000 + 1 + number)
        return self.body([update_of(event, UPDATES - 1, Kind.RED)]), _FIRST_DEBRIS + event


def fleet_file():
    thruster = {"thrust_n": 2.0, "specific_impulse_s": 220, "magnitude_error": 0.03}
    stations = [
        {"name": "Svalbard", "latitude_deg": 78.23, "longitude_deg": 15.41},
        {"name": "Wallops", "latitude_deg": 37.93, "longitude_deg": -75.48},
        {"name": "Hartebeesthoek", "latitude_deg": -25.89, "longitude_deg": 27.71},
    ]
    profile = {"mass_kg": 450, "radius_m": 3.0, "thruster": thruster, "ground_stations": stations}
    profiles = [{"catalog_number": n, "name": f"PETREL {n}"} | profile for n in SATELLITES]
    return tomli_w.dumps({"satellites": profiles})


def _red_from(event):
    return event // 1000 * 4 % (UPDATES - 2) + 1


def update_of(event, update, kind):
    """Return what one round says of an event."""
    fixed, fresh = random.Random(event), random.Random(f"{event} {update}")
    number, growth = fixed.choice(SATELLITES), 1 + 0.1 * (UPDATES - 1 - update)
    ours = samples.payload(number, f"PETREL {number}", 3.0, 8 * growth**0.5, 160 * growth, 6)
    along_m = fixed.uniform(*_ALONG_TRACK_M.get(kind, (400, 900)))
    other = samples.debris(
        _FIRST_DEBRIS + event, f"KESTREL {event % 97} DEB", 21 * growth**0.5, along_m * growth, 18
    )
    radial, level = {  # the miss, in sigmas
        Kind.RED: (0.5, 0.2) if update >= _red_from(event) else (3.0, 0.5),
        Kind.BENT: (fixed.uniform(1, 2), fixed.uniform(1.3, 1.6)),
        Kind.SLOW: (fixed.uniform(5, 6), fixed.uniform(0, 1)),
        Kind.YELLOW: (fixed.uniform(2.8, 3.6), fixed.uniform(0, 1)),
        Kind.GREEN: (fixed.uniform(5.5, 40), fixed.uniform(-20, 20)),
    }[kind]
    crossing_deg = 0.3 if kind is Kind.SLOW else fixed.uniform(40, 150)
    across_m = along_m * growth * math.cos(math.radians(crossing_deg / 2))
    miss_m = 22.5 * growth**0.5 * (radial + fresh.gauss(0, 0.1)), level * across_m
    sample = samples.Sample(
        f"{update}",
        ours,
        other,
        (540 + number % 4 * 10, (53.0, 70.0, 97.6)[number % 3], number % 72 * 5, event * 37 % 360),
        crossing_deg,
        miss_m,
        tca_h=fixed.uniform(12, 96) + fresh.gauss(0, 0.2) / HOUR_S,
        created_h=-_ROUND_H * (UPDATES - 1 - update),
        frame=Frame.ITRF,
    )
    if kind is Kind.SLOW:
        return replace(sample, speed_ratio=1.000002, miss_m=(miss_m[0], 40 * level))
    return replace(sample, speed_ratio=1.25) if kind is Kind.BENT else sample


def _sections(sample, start):
    times = start + sample.created_h * HOUR_S, start + sample.tca_h * HOUR_S
    states = samples.states(sample)
    objects = (
        samples.segment(place, sample, *times, state) | _drag_terms(body)
        for place, state, body in zip((1, 2), states, (sample.ours, sample.other), strict=True)
    )
    return [samples.header(sample, *times, *states), *map(_in_order, objects)]


def _drag_terms(body):
    """The Space Force's messages say how much of the error comes from the density forecast."""
    along_m = 2 * body.sigmas_rtn_m[1]
    position, velocity = np.array([[-1e-3, 1, 1e-5], [-1.1e-3, 5.5e-7, 1e-8]]) * along_m
    return {
        "SEDR": f"{along_m * 1e-7:.6e}",
        "DENSITY_FORECAST_UNCERTAINTY": "0.2",
        "DCP_SENSITIVITY_VECTOR_POSITION": " ".join(f"{x:.9e}" for x in position),
        "DCP_SENSITIVITY_VECTOR_VELOCITY": " ".join(f"{x:.9e}" for x in velocity),
    }


_PLACES = {key: place for place, key in enumerate(KEYWORDS)}


def _in_order(section):
    return {key: section[key] for key in sorted(section, key=_PLACES.get)}


def _flat(sections):
    """Return the form of Space-Track's JSON, which has a field for each unit."""
    fields = {VERSION_KEY: "1.0"}
    for prefix, section in zip(("", "SAT1_", "SAT2_"), sections, strict=True):
        for key, value in section.items():
            fields[prefix + key] = value
            if unit := KEYWORDS[key].unit:
                fields[f"{prefix}{key}_UNIT"] = unit
    return fields


def _as_ndm(messages):
    cdms = (samples.as_xml(sections).partition("\n")[2] for sections in messages)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{"".join(cdms)}</ndm>\n'


_WRITERS = {
    "kvn": lambda messages: "".join(map(samples.as_kvn, messages)),
    "xml": _as_ndm,
    "json": lambda messages: json.dumps([*map(_flat, messages)]),
}
SYNTAXES = tuple(_WRITERS)
