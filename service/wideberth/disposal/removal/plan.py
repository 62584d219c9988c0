"""What `wideberth removal` does, as a function, and its result as data, CSV and a page."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from wideberth.disposal.removal.legs import LegStrategy, Rules
from wideberth.disposal.removal.missions import LOWEST_DRIFT_M, Hardware, Mission, build_missions
from wideberth.disposal.removal.search import MOST_SEQUENCES, find_cheapest
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.catalog.targets import Target, TargetCatalog, TargetOrbits, read_targets
from wideberth.formats.text import guard_from_formula, read_bytes
from wideberth.library.arguments import Source, invalid_value, parse_choice, parse_time
from wideberth.model import Json
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch

_CSV_COLUMNS = (
    *("rank", "total_delta_v_m_s", "start_mass_kg", "stop", "catalog_number", "name", "strategy"),
    *("departure", "arrival", "delta_v_m_s", "propellant_kg", "drift_altitude_m", "too_low"),
    *("object_mass_kg", "deorbit_delta_v_m_s", "kit_mass_kg"),
)
_MOST_PLOTTED, _MOST_LISTED = 5000, 20

MOST_OBJECTS, LONGEST_SEQUENCE = 2000, 12
_STALE_S, _MOST_ECCENTRIC, _MOST_NAMED = 30 * DAY_S, 0.1, 5


@dataclass(frozen=True, slots=True, repr=False)
class RemovalPlan:
    """Sequences, cheapest first, with each refused row of the catalogue and each caution."""

    source: str
    objects: int
    length: int
    start: Epoch
    rules: Rules
    hardware: Hardware
    missions: Sequence[Mission]
    refused: Sequence[str]
    notes: Sequence[str]

    def __len__(self) -> int:
        return len(self.missions)

    def __getitem__(self, index: int) -> Json:
        """Return a sequence as `--json` prints it."""
        return self._sequence_json(range(1, len(self) + 1)[index], self.missions[index])

    def __iter__(self) -> Iterator[Json]:
        return (self[index] for index in range(len(self)))

    def csv(self) -> Iterator[str]:
        """Yield the lines of a table with a row for each stop, and the leg that leads to it."""
        yield _csv_line(_CSV_COLUMNS)
        for sequence in self:
            whole = {
                "rank": sequence["rank"],
                "total_delta_v_m_s": sequence["delta_v_m_s"],
                "start_mass_kg": sequence["mass_budget"]["start_kg"],
            }
            legs = [{"arrival": sequence["start"]}, *sequence["legs"]]
            for stop, (kit, leg) in enumerate(zip(sequence["kits"], legs, strict=True), start=1):
                row = whole | kit | leg | {"stop": stop}
                yield _csv_line([row.get(column) for column in _CSV_COLUMNS])

    def html(self) -> str:
        """Return a page that plots delta-v against time, and needs no other file."""
        from wideberth.disposal.removal.charts import spending_figure, trade_figure
        from wideberth.views.pages import environment

        plotted = [self[index] for index in range(min(len(self), _MOST_PLOTTED))]
        figures = {"trade": trade_figure(plotted), "spending": spending_figure(plotted)}
        page = environment().get_template("removal.html")
        listed = plotted[:_MOST_LISTED]
        return page.render(plan=self, plotted=len(plotted), listed=listed, figures=figures)

    def _sequence_json(self, rank: int, mission: Mission) -> Json:
        kits_kg, burnt_kg = sum(kit.mass_kg for kit in mission.kits), sum(mission.propellant_kg)
        return {
            "rank": rank,
            "objects": [target.catalog_number for target in mission.targets],
            "delta_v_m_s": sum(leg.delta_v_m_s for leg in mission.legs),
            "start": _iso_after(self.start, 0.0),
            "duration_s": mission.legs[-1].arrival_s,
            "legs": list(self._legs_json(mission)),
            "kits": [
                {
                    "catalog_number": target.catalog_number,
                    "name": target.name,
                    "object_mass_kg": kit.object_mass_kg,
                    "deorbit_delta_v_m_s": kit.delta_v_m_s,
                    "kit_mass_kg": kit.mass_kg,
                }
                for target, kit in zip(mission.targets, mission.kits, strict=True)
            ],
            "mass_budget": {
                "dry_kg": self.hardware.dry_mass_kg,
                "kits_kg": kits_kg,
                "propellant_kg": burnt_kg,
                "start_kg": self.hardware.dry_mass_kg + kits_kg + burnt_kg,
            },
        }

    def _legs_json(self, mission: Mission) -> Iterator[Json]:
        for index, leg in enumerate(mission.legs):
            yield {
                "from": mission.targets[index].catalog_number,
                "to": mission.targets[index + 1].catalog_number,
                "strategy": leg.strategy.value,
                "departure": _iso_after(self.start, leg.departure_s),
                "arrival": _iso_after(self.start, leg.arrival_s),
                "departure_s": leg.departure_s,
                "arrival_s": leg.arrival_s,
                "delta_v_m_s": leg.delta_v_m_s,
                "propellant_kg": mission.propellant_kg[index],
                "drift_altitude_m": leg.drift_altitude_m,
                "too_low": leg.too_low,
            }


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
        _require_in_range("service time in days", service_days, 0, 3650) * DAY_S,
        _require_in_range("longest leg in days", longest_leg_days, 0.1, 3650) * DAY_S,
        _require_in_range("leg limit in m/s", leg_limit_m_s, 0, math.inf),
        _require_in_range("total limit in m/s", total_limit_m_s, 0, math.inf),
        parse_choice("strategy", LegStrategy, strategy),
    )
    hardware = Hardware(
        _require_in_range("dry mass in kg", dry_mass_kg, 0.1, 1e6),
        _require_in_range("specific impulse in s", specific_impulse_s, 10, 1e5),
        _require_in_range("object mass in kg", object_mass_kg, 1e-3, 1e6),
        _require_in_range("kit's specific impulse in s", kit_specific_impulse_s, 10, 1e5),
        _require_in_range("kit's structure ratio", kit_structure_ratio, 0, 100),
        _require_in_range("perigee in km", perigee_km, -1000, 2000) * 1e3,
    )
    _require_whole_number("length", length, 2, LONGEST_SEQUENCE)
    if top is not None:
        _require_whole_number("top", top, 1, MOST_SEQUENCES)
    source = "-" if isinstance(catalog, bytes) else str(catalog)
    listed = _read_targets(catalog, source, length)
    targets = list(listed.targets.values())
    epoch = parse_time("start", start) or max(target.epoch for target in targets)
    orbits = TargetOrbits.at(epoch, targets)
    missions = list(
        build_missions(targets, orbits, find_cheapest(orbits, rules, length, top), rules, hardware)
    )
    refused = [f"{source}: {problem}" for problem in listed.refused]
    notes = [*(f"{source}: {note}" for note in listed.notes), *_cautions(targets, epoch, missions)]
    return RemovalPlan(
        source, len(targets), length, epoch, rules, hardware, missions, refused, notes
    )


def _read_targets(catalog: Source, source: str, length: int) -> TargetCatalog:
    try:
        listed = read_targets(catalog if isinstance(catalog, bytes) else read_bytes(Path(catalog)))
    except InputError as problem:
        raise problem.within(source) from None
    count = len(listed.targets)
    if count < length:
        cause = f"{source}: a sequence of {length} needs more than the {count} objects read"
        raise invalid_value(
            "\n".join([cause, *(f"{source}: {problem}" for problem in listed.refused)])
        )
    if count > MOST_OBJECTS:
        cause = f"has {count:,} objects, and the search takes {MOST_OBJECTS:,}"
        remedy = "keep one band of inclinations, since a degree costs about 130 m/s"
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"{source}: {cause}; {remedy}")
    return listed


def _cautions(
    targets: Sequence[Target], start: Epoch, missions: Sequence[Mission]
) -> Iterator[str]:
    if stale := [target for target in targets if abs(start - target.epoch) > _STALE_S]:
        age = f"more than {_STALE_S / DAY_S:g} days from the start"
        numbers = _list_catalog_numbers(stale)
        yield f"Elements {age} are moved there by J2 alone, with no drag: {numbers}"
    if eccentric := [target for target in targets if target.eccentricity > _MOST_ECCENTRIC]:
        numbers = _list_catalog_numbers(eccentric)
        yield f"The costs are for near-circular orbits, and are rough for {numbers}"
    if low := sum(any(leg.too_low for leg in mission.legs) for mission in missions):
        where = f"below {LOWEST_DRIFT_M / 1e3:g} km, and cannot be flown as costed"
        yield f"Of the sequences, {low:,} have a leg that drifts {where}"


def _list_catalog_numbers(targets: Sequence[Target]) -> str:
    numbers = ", ".join(str(target.catalog_number) for target in targets[:_MOST_NAMED])
    return numbers + (f" and {more} more" if (more := len(targets) - _MOST_NAMED) > 0 else "")


def _require_in_range(name: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise invalid_value(f"{name}: {value:g} is not from {low:g} to {high:g}")
    return float(value)


def _require_whole_number(name: str, value: int, low: int, high: int) -> None:
    if value not in range(low, high + 1) or isinstance(value, float):
        raise invalid_value(f"{name}: {value!r} is not a whole number from {low} to {high:,}")


@lru_cache(maxsize=4096)
def _iso_after(start: Epoch, elapsed_s: float) -> str:
    return (start + elapsed_s).iso(0)


def _csv_line(cells: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(
        round(cell, 3) if isinstance(cell, float) else guard_from_formula(cell) for cell in cells
    )
    return line.getvalue()
