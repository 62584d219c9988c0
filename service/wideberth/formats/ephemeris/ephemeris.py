"""A predicted orbit with its covariance, and the name under which it goes for screening."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wideberth.avoidance.maneuver import Burn
    from wideberth.avoidance.timeline import Timeline
    from wideberth.findings import Finding
    from wideberth.fleet.satellite import Operator
    from wideberth.orbits.arrays import Array
    from wideberth.orbits.time import Epoch

SUPPORT_ROWS = 5  # extra rows on each side of a usable span, for the screener's interpolation
_LONGEST_NAME = 40


class EphemerisFormat(StrEnum):
    OEM = "oem"
    ITC = "itc"
    OCM = "ocm"

    @property
    def extension(self) -> str:
        return "txt" if self is EphemerisFormat.ITC else self.value


class Purpose(StrEnum):
    """Whether a screener treats the orbit as a trial, or as the one that will be flown."""

    SPECIAL = "special"
    OPERATIONAL = "operational"


@dataclass(frozen=True, slots=True, eq=False)
class Break:
    """A short burn taken as an impulse, with the orbit on each side continued smoothly across."""

    epoch: Epoch
    rows: slice  # the ephemeris's SUPPORT_ROWS rows on each side of the epoch
    to_earlier_orbit: Array  # add to the states of `rows` to get the orbit before the burn
    to_later_orbit: Array


@dataclass(frozen=True, slots=True, eq=False)
class Ephemeris:
    """A satellite's predicted states and covariances, with the burns that they include."""

    catalog_number: int
    name: str
    international_designator: str | None
    operator: Operator
    mass_kg: float
    label: str  # letters and digits that tell this candidate from the satellite's others
    created: Epoch
    epochs: tuple[Epoch, ...]  # whole milliseconds
    states_eme2000: Array  # n x 6
    covariances_eme2000: Array  # n x 6 x 6
    burns: tuple[Burn, ...]
    breaks: tuple[Break, ...]
    comments: tuple[str, ...]
    findings: tuple[Finding, ...]
    timeline: Timeline | None = None  # of a sail


@dataclass(frozen=True, slots=True)
class EphemerisFile:
    name: str
    text: str


def file_stem(ephemeris: Ephemeris, purpose: Purpose) -> str:
    """Return the US Space Force's name for an ephemeris, without its extension."""
    start = f"{ephemeris.epochs[0].to_datetime():%j%H%M}"
    return f"MEME_{satellite_tag(ephemeris)}_{start}_{purpose}_{ephemeris.label}_unclassified"


def satellite_tag(ephemeris: Ephemeris) -> str:
    """Return the catalogue number and the name in the form used in file names."""
    number = ephemeris.catalog_number
    catalog = f"{number:05}" if number < 100_000 else f"{number:09}"
    name = "-".join(re.findall("[A-Za-z0-9]+", ephemeris.name))[:_LONGEST_NAME] or "UNNAMED"
    return f"{catalog}_{name}"
