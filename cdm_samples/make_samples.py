"""Write the sample messages and the CubeSat's files: `python cdm_samples/make_samples.py [FOLDER]`.

Every satellite and encounter is invented. Each message's summary and Pc follow from its states.
"""

import math
import sys
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
from lxml import etree
from lxml.builder import E

from wideberth.formats.cdm.keywords import (
    COVARIANCE_KEYS,
    KEYWORDS,
    STATE_KEYS,
    VERSION_KEY,
    CdmBlock,
)
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_MU, EARTH_RADIUS_M, HOUR_S
from wideberth.orbits.forces.celestial import celestial_table, positions_itrf
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.frames.local import two_body_rates
from wideberth.orbits.frames.rotations import Frame, covariance_from_rtn, to_eme2000
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch

NEWEST = Epoch.parse("2025-03-10T06:00:00")
GPS_ORIGIN = Epoch.parse("1980-01-06T00:00:00")
Values = dict[str, str]


@dataclass(frozen=True)
class Body:
    number: int
    name: str
    kind: str
    radius_m: float
    area_to_mass_m2_kg: float
    sigmas_rtn_m: tuple[float, float, float]


@dataclass(frozen=True)
class Sample:
    file: str
    ours: Body
    other: Body
    orbit: tuple[float, float, float, float]  # km up; degrees of inclination, node and latitude
    crossing_deg: float  # between the two velocities
    miss_m: tuple[float, float]  # radial, and level across the relative velocity
    tca_h: float  # after NEWEST
    created_h: float = 0.0
    speed_ratio: float = 1.002  # the other's speed to ours
    frame: Frame = Frame.EME2000


def payload(number: int, name: str, radius_m: float, *sigmas_m: float) -> Body:
    return Body(number, name, "PAYLOAD", radius_m, 0.009, sigmas_m)


def debris(number: int, name: str, *sigmas_m: float) -> Body:
    return Body(number, name, "DEBRIS", 1.0, 0.06, sigmas_m)


def update(number: int, created_h: float, growth: float, miss_m: tuple[float, float]) -> Sample:
    """One event seen again: as TCA nears, the errors shrink, most of all along the track."""
    ours = payload(99007, "PETREL 7", 4.0, 7 * growth**0.5, 110 * growth, 6)
    other = debris(99107, "KESTREL 2 DEB", 19 * growth**0.5, 420 * growth, 17)
    file = f"update_{number}.{'cdm' if number % 2 else 'xml'}"
    return Sample(file, ours, other, (620, 97.9, 212, 118), 141, miss_m, 30.2093, created_h)


SAIL = replace(payload(99006, "SUNDIAL", 6.5, 14, 420, 11), area_to_mass_m2_kg=0.04)  # edge-on
STAGE = Body(99105, "MERIDIAN 4 R/B", "ROCKET BODY", 5.0, 0.012, (110, 520, 90))
# fmt: off
SAMPLES = (
    Sample("quiet.cdm", payload(99002, "PETREL 2", 3.0, 9, 210, 7),
           debris(99102, "KESTREL 5 DEB", 28, 950, 22),
           (540, 97.5, 40, 75), 118, (410, 3900), 77.3417, -3, frame=Frame.ITRF),
    Sample("red.cdm", payload(99001, "PETREL 1", 5.0, 9, 135, 7),
           debris(99101, "KESTREL 9 DEB", 18, 710, 23),
           (682, 98.1, 163, 71), 131, (19, 175), 49.3949),
    Sample("diluted.xml", payload(99003, "PETREL 3", 3.0, 12, 480, 8),
           debris(99103, "KESTREL 8 DEB", 120, 9500, 60),
           (480, 51.6, 301, 20), 84, (25, 310), 118.6541, -2),
    Sample("slow.cdm", payload(99004, "PETREL 4", 2.0, 10, 240, 8),
           payload(99104, "RIDESHARE 12", 1.0, 16, 390, 12),
           (560, 97.6, 88, 200), 0.025, (38, 260), 40.9126, -1, speed_ratio=1.000002),
    Sample("geo.xml", payload(99005, "ALBATROSS 1", 15.0, 45, 240, 40), STAGE,
           (35786, 0.04, 80, 31), 11.5, (60, 230), 62.4733, -4, 0.9995, Frame.GCRF),
    Sample("sail.cdm", SAIL, debris(99106, "KESTREL 6 DEB", 24, 760, 20),
           (1000, 99.5, 20, 105), 102, (38, 420), 71.7458, -0.5),
    update(1, -48, 4.2, (74, 910)),
    update(2, -32, 2.9, (58, 520)),
    update(3, -16, 1.8, (41, 270)),
    update(4, 0, 1.0, (27, 120)),
)
CUBESAT = Sample("wren.cdm", payload(99008, "WREN", 1.5, 16, 650, 12),
                 debris(99108, "KESTREL 3 DEB", 21, 540, 18),
                 (585, 97.7, 130, 48), 152, (9, 70), 31.6172, -0.5)
# fmt: on


def states(sample: Sample) -> tuple[Array, Array]:
    """Return both states at closest approach, in EME2000. Our orbit is circular."""
    radius_m = EARTH_RADIUS_M + 1e3 * sample.orbit[0]
    tilt, node, latitude = np.radians(sample.orbit[1:])
    to_node = np.array([math.cos(node), math.sin(node), 0.0])
    normal = math.sin(tilt) * np.cross(to_node, [0, 0, 1]) + [0, 0, math.cos(tilt)]
    radial = math.cos(latitude) * to_node + math.sin(latitude) * np.cross(normal, to_node)
    along, crossing = np.cross(normal, radial), math.radians(sample.crossing_deg)
    speed_m_s = math.sqrt(EARTH_MU / radius_m)
    heading = sample.speed_ratio * (math.cos(crossing) * along + math.sin(crossing) * normal)
    level = np.cross(heading - along, radial)
    miss = sample.miss_m[0] * radial + sample.miss_m[1] * level / np.linalg.norm(level)
    return (
        np.concatenate([radius_m * radial, speed_m_s * along]),
        np.concatenate([radius_m * radial + miss, speed_m_s * heading]),
    )


def covariance_rtn(body: Body, state: Array) -> Array:
    """Map errors in a near-circular orbit's elements to RTN position and inertial velocity.

    An object that is ahead on its track has its velocity tipped down, which gives the strong
    negative correlation of T with RDOT that real covariances show.
    """
    radial, along, normal = body.sigmas_rtn_m
    n = math.sqrt(EARTH_MU / np.linalg.norm(state[:3]) ** 3)
    # In metres: semi-major axis, mean longitude, and two each of eccentricity and tilt.
    sigmas = np.array([0.6 * radial, along, 0.8 * radial, 0.7 * radial, normal, 1.2 * normal])
    correlation = np.eye(6)
    correlation[0, 1] = correlation[1, 0] = -0.6  # a higher orbit falls behind
    correlation[4, 5] = correlation[5, 4] = 0.2
    partials = np.array(
        [
            [1, 0, -1, 0, 0, 0],
            [0, 1, 0, 2, 0, 0],
            [0, 0, 0, 0, 1, 0],
            [0, -n, 0, -n, 0, 0],
            [-n / 2, 0, n, 0, 0, 0],
            [0, 0, 0, 0, 0, n],
        ]
    )
    return partials @ (correlation * np.outer(sigmas, sigmas)) @ partials.T


def disc_pc(sample: Sample, first: Array, second: Array) -> float:
    """Integrate the encounter plane's density over the hard-body disc, in polar coordinates."""
    pairs = ((sample.ours, first), (sample.other, second))
    combined = sum(covariance_from_rtn(state, covariance_rtn(body, state)) for body, state in pairs)
    plane = rtn_axes(second - first)[::2]  # along the miss, and across it and the velocity
    spread = plane @ combined[:3, :3] @ plane.T
    radius_m = sample.ours.radius_m + sample.other.radius_m
    nodes, weights = np.polynomial.legendre.leggauss(16)
    radii, angles = radius_m * (nodes + 1) / 2, np.arange(32) * math.tau / 32
    points = radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = points - plane @ (second - first)[:3]
    density = np.exp(-0.5 * np.sum(offsets @ np.linalg.inv(spread) * offsets, axis=2))
    return radius_m / 2 * (weights * radii) @ density.mean(axis=1) / np.linalg.det(spread) ** 0.5


def header(sample: Sample, created: Epoch, tca: Epoch, first: Array, second: Array) -> Values:
    relative, pc = (second - first).reshape(2, 3), disc_pc(sample, first, second)
    position, velocity = np.round(relative @ rtn_axes(first).T, 3) + 0.0
    return {
        "CREATION_DATE": created.calendar(),
        "ORIGINATOR": "WIDEBERTH SAMPLES",
        "MESSAGE_FOR": sample.ours.name,
        "MESSAGE_ID": f"{sample.ours.number}_conj_{sample.other.number}_{Path(sample.file).stem}",
        "TCA": tca.calendar(),
        "MISS_DISTANCE": f"{np.linalg.norm(relative[0]):.1f}",
        "RELATIVE_SPEED": f"{np.linalg.norm(relative[1]):.3f}",
        **{f"RELATIVE_POSITION_{a}": f"{x:.1f}" for a, x in zip("RTN", position, strict=True)},
        **{f"RELATIVE_VELOCITY_{a}": f"{x:.3f}" for a, x in zip("RTN", velocity, strict=True)},
        "COLLISION_PROBABILITY": f"{pc:.4e}",
        "COLLISION_PROBABILITY_METHOD": "FOSTER-1992",
    }


def segment(place: int, sample: Sample, created: Epoch, tca: Epoch, state: Array) -> Values:
    body, has_drag = (sample.ours, sample.other)[place - 1], sample.orbit[0] < 2000
    stated_km = np.linalg.solve(to_eme2000(sample.frame, tca), state) / 1e3
    triangle = covariance_rtn(body, state)[np.tril_indices(6)]
    span_d, observations = ("5.50" if has_drag else "14.00"), (412, 87)[place - 1]
    return {
        "OBJECT": f"OBJECT{place}",
        "OBJECT_DESIGNATOR": str(body.number),
        "CATALOG_NAME": "SATCAT",
        "OBJECT_NAME": body.name,
        "INTERNATIONAL_DESIGNATOR": f"{(2022, 2004)[place - 1]}-9{body.number % 100:02}A",
        "OBJECT_TYPE": body.kind,
        "EPHEMERIS_NAME": "NONE",
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "YES" if place == 1 else "NO",
        "REF_FRAME": sample.frame.value,
        "GRAVITY_MODEL": "EGM-96: 36D 36O",
        "ATMOSPHERIC_MODEL": "JBH09" if has_drag else "NONE",
        "N_BODY_PERTURBATIONS": "MOON,SUN",
        "SOLAR_RAD_PRESSURE": "YES",
        "EARTH_TIDES": "YES",
        "INTRACK_THRUST": "NO",
        "EXCLUSION_VOLUME_RADIUS": f"{body.radius_m:.1f}",
        "TIME_LASTOB_START": (created - 24 * HOUR_S).calendar(),
        "TIME_LASTOB_END": (created - 2 * place * HOUR_S).calendar(),
        "RECOMMENDED_OD_SPAN": span_d,
        "ACTUAL_OD_SPAN": span_d,
        "OBS_AVAILABLE": str(observations),
        "OBS_USED": str(observations - 2),
        "RESIDUALS_ACCEPTED": f"{100 - 200 / observations:.1f}",
        "WEIGHTED_RMS": ("0.94", "1.12")[place - 1],
        "AREA_PC": f"{body.radius_m**2 / 2:.2f}",
        "CD_AREA_OVER_MASS": f"{2.2 * body.area_to_mass_m2_kg * has_drag:.5f}",
        "CR_AREA_OVER_MASS": f"{1.3 * body.area_to_mass_m2_kg:.5f}",
        **{key: f"{x:.9f}" for key, x in zip(STATE_KEYS, stated_km, strict=True)},
        **{key: f"{x + 0.0:.9e}" for key, x in zip(COVARIANCE_KEYS, triangle, strict=True)},
    }


def comment(key: str, value: str) -> str:
    return f"{KEYWORDS[key].comment} = {value} [{KEYWORDS[key].unit}]"


def as_kvn(sections: list[Values]) -> str:
    lines = [f"{VERSION_KEY:28} = 1.0"]
    for key, value in (item for section in sections for item in section.items()):
        unit = f" [{KEYWORDS[key].unit}]" if KEYWORDS[key].unit else ""
        is_comment = KEYWORDS[key].since is None
        lines.append(
            f"COMMENT {comment(key, value)}" if is_comment else f"{key:28} = {value}{unit}"
        )
    return "\n".join(lines) + "\n"


def as_xml(sections: list[Values]) -> str:
    root = etree.Element("cdm", id=VERSION_KEY, version="1.0")
    blocks = {CdmBlock.HEADER: etree.SubElement(root, CdmBlock.HEADER)}
    body = etree.SubElement(root, "body")
    for section in sections:
        for block, keys in groupby(section, lambda key: KEYWORDS[key].block):
            if block is CdmBlock.METADATA:
                parent = etree.SubElement(body, "segment")
                blocks = {block: etree.SubElement(parent, block)}
                data = etree.SubElement(parent, "data")
            elif block not in blocks:
                parent = data if block.per_object else blocks.get(CdmBlock.RELATIVE, body)
                blocks[block] = etree.SubElement(parent, block)
            for key in keys:
                blocks[block].append(element(key, section[key]))
    etree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{etree.tostring(root, encoding="unicode")}\n'


def element(key: str, value: str) -> etree._Element:
    if KEYWORDS[key].since is None:
        return E.COMMENT(comment(key, value))
    return E(key, value, {"units": KEYWORDS[key].unit} if KEYWORDS[key].unit else {})


def write_samples(folder: Path, samples: tuple[Sample, ...] = SAMPLES) -> None:
    for sample in samples:
        times = NEWEST + sample.created_h * HOUR_S, NEWEST + sample.tca_h * HOUR_S
        first, second = states(sample)
        sections = [
            header(sample, *times, first, second),
            segment(1, sample, *times, first),
            segment(2, sample, *times, second),
        ]
        text = as_xml(sections) if sample.file.endswith(".xml") else as_kvn(sections)
        (folder / sample.file).write_bytes(text.encode())


def write_cubesat(folder: Path) -> None:
    """Write a message, and a day of telemetry from an orbit that differs a little from its own."""
    write_samples(folder, (CUBESAT,))
    tca, state = NEWEST + CUBESAT.tca_h * HOUR_S, states(CUBESAT)[0]
    state += 150.0 / np.linalg.norm(state[3:]) * two_body_rates(state[None])[0]
    times_s = NEWEST - tca + np.delete(np.arange(-DAY_S, 0.0, 120.0), slice(300, 400))
    model = ForceModel(Surface(0.02, 0.017), degree=70, has_tides=True)
    flown = propagate(model, tca, state, times_s).states
    positions_m = positions_itrf(celestial_table(tca, times_s[0], 0.0), times_s, flown)
    random = np.random.default_rng(7)
    sigmas_m = np.where(random.random((len(times_s), 1)) < 0.02, 3000.0, 5.0)
    positions_m += sigmas_m * random.normal(size=positions_m.shape)
    weeks, seconds = np.divmod((times_s + (tca - GPS_ORIGIN)).round(3), 7 * DAY_S)
    rows, heading = np.column_stack([weeks, seconds, positions_m]), "gps_week,tow,x_m,y_m,z_m"
    np.savetxt(folder / "fixes.csv", rows, "%d,%d,%.1f,%.1f,%.1f", header=heading, comments="")


if __name__ == "__main__":
    here = Path(__file__).parent
    write_samples(Path(sys.argv[1]) if sys.argv[1:] else here)
    write_cubesat(Path(sys.argv[1]) if sys.argv[1:] else here.parent / "docs/how-to/cubesat")
