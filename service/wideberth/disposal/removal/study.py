"""What `wideberth removal` does, as a function."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from wideberth.disposal.removal.legs import Rules, Strategy
from wideberth.disposal.removal.masses import Hardware
from wideberth.disposal.removal.missions import LOWEST_DRIFT_M, Mission, missions
from wideberth.disposal.removal.plan import RemovalPlan
from wideberth.disposal.removal.search import MOST_SEQUENCES, cheapest
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.reader import Catalog, read_catalog
from wideberth.formats.catalog.targets import Orbits, Target
from wideberth.formats.text import read_bytes
from wideberth.library.arguments import Source, choice, instant, invalid
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

MOST_OBJECTS, LONGEST_SEQUENCE = 2000, 12
_STALE_S, _MOST_ECCENTRIC, _MOST_NAMED = 30 * DAY_S, 0.1, 5


def plan_removal(
    catalog: Source,
    *,
    length: int = 4,
    top: int | None = 10,
    start: str | datetime | None = None,
    strategy: str = "cheaper",
    service_days: float = 10.0,
    longest_leg_days: float = 30.0,
    leg_limit_m_s: float = 300.0,
    total_limit_m_s: float = 750.0,
    dry_mass_kg: float = 2000.0,
    specific_impulse_s: float = 310.0,
    object_mass_kg: float = 1450.0,
    kit_specific_impulse_s: float = 310.0,
    kit_structure_ratio: float = 0.1,
    perigee_km: float = 0.0,
) -> RemovalPlan:
    """Find the `top` cheapest sequences of `length` objects in a catalogue, or all with None.

    The start is by default the catalogue's latest epoch. A bad row is named in the plan's
    `refused`. Raises `InputError` for a bad argument or a catalogue that cannot be used.
    """
    rules = Rules(
        _within("service time in days", service_days, 0, 3650) * DAY_S,
        _within("longest leg in days", longest_leg_days, 0.1, 3650) * DAY_S,
        _within("leg limit in m/s", leg_limit_m_s, 0, math.inf),
        _within("total limit in m/s", total_limit_m_s, 0, math.inf),
        choice("strategy", Strategy, strategy),
    )
    hardware = Hardware(
        _within("dry mass in kg", dry_mass_kg, 0.1, 1e6),
        _within("specific impulse in s", specific_impulse_s, 10, 1e5),
        _within("object mass in kg", object_mass_kg, 1e-3, 1e6),
        _within("kit's specific impulse in s", kit_specific_impulse_s, 10, 1e5),
        _within("kit's structure ratio", kit_structure_ratio, 0, 100),
        _within("perigee in km", perigee_km, -1000, 2000) * 1e3,
    )
    _count("length", length, 2, LONGEST_SEQUENCE)
    if top is not None:
        _count("top", top, 1, MOST_SEQUENCES)
    source = "-" if isinstance(catalog, bytes) else str(catalog)
    read = _usable(catalog, source, length)
    targets = list(read.targets.values())
    epoch = instant("start", start) or max(target.epoch for target in targets)
    orbits = Orbits.at(epoch, targets)
    found = list(missions(targets, orbits, cheapest(orbits, rules, length, top), rules, hardware))
    refused = [f"{source}: {problem}" for problem in read.refused]
    notes = [*(f"{source}: {note}" for note in read.notes), *_cautions(targets, epoch, found)]
    return RemovalPlan(source, len(targets), length, epoch, rules, hardware, found, refused, notes)


def _usable(catalog: Source, source: str, length: int) -> Catalog:
    try:
        read = read_catalog(catalog if isinstance(catalog, bytes) else read_bytes(Path(catalog)))
    except InputError as problem:
        raise problem.within(source) from None
    count = len(read.targets)
    if count < length:
        cause = f"{source}: a sequence of {length} needs more than the {count} objects read"
        raise invalid("\n".join([cause, *(f"{source}: {problem}" for problem in read.refused)]))
    if count > MOST_OBJECTS:
        cause = f"has {count:,} objects, and the search takes {MOST_OBJECTS:,}"
        remedy = "keep one band of inclinations, since a degree costs about 130 m/s"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"{source}: {cause}; {remedy}")
    return read


def _cautions(targets: Sequence[Target], start: Epoch, found: Sequence[Mission]) -> Iterator[str]:
    if stale := [target for target in targets if abs(start - target.epoch) > _STALE_S]:
        age = f"more than {_STALE_S / DAY_S:g} days from the start"
        yield f"Elements {age} are moved there by J2 alone, with no drag: {_named(stale)}"
    if eccentric := [target for target in targets if target.eccentricity > _MOST_ECCENTRIC]:
        yield f"The costs are for near-circular orbits, and are rough for {_named(eccentric)}"
    if low := sum(any(leg.too_low for leg in mission.legs) for mission in found):
        where = f"below {LOWEST_DRIFT_M / 1e3:g} km, and cannot be flown as costed"
        yield f"Of the sequences, {low:,} have a leg that drifts {where}"


def _named(targets: Sequence[Target]) -> str:
    numbers = ", ".join(str(target.catalog_number) for target in targets[:_MOST_NAMED])
    return numbers + (f" and {more} more" if (more := len(targets) - _MOST_NAMED) > 0 else "")


def _within(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise invalid(f"{name}: {value:g} is not from {low:g} to {high:g}")
    return float(value)


def _count(name: str, value: int, low: int, high: int) -> None:
    if value not in range(low, high + 1) or isinstance(value, float):
        raise invalid(f"{name}: {value!r} is not a whole number from {low} to {high:,}")
