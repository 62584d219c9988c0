"""The outcome of a search for removal sequences, as data, CSV and a page."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from wideberth.disposal.removal.legs import Rules
from wideberth.disposal.removal.masses import Hardware
from wideberth.disposal.removal.missions import Mission
from wideberth.formats.text import guarded
from wideberth.model import Json
from wideberth.orbits.time import Epoch

_COLUMNS = (
    *("rank", "total_delta_v_m_s", "start_mass_kg", "stop", "catalog_number", "name", "strategy"),
    *("departure", "arrival", "delta_v_m_s", "propellant_kg", "drift_altitude_m", "too_low"),
    *("object_mass_kg", "deorbit_delta_v_m_s", "kit_mass_kg"),
)
_MOST_PLOTTED, _MOST_LISTED = 5000, 20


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
        return self._json(range(1, len(self) + 1)[index], self.missions[index])

    def __iter__(self) -> Iterator[Json]:
        return (self[index] for index in range(len(self)))

    def csv(self) -> Iterator[str]:
        """Yield the lines of a table with a row for each stop, and the leg that leads to it."""
        yield _csv_line(_COLUMNS)
        for sequence in self:
            whole = {
                "rank": sequence["rank"],
                "total_delta_v_m_s": sequence["delta_v_m_s"],
                "start_mass_kg": sequence["mass_budget"]["start_kg"],
            }
            legs = [{"arrival": sequence["start"]}, *sequence["legs"]]
            for stop, (kit, leg) in enumerate(zip(sequence["kits"], legs, strict=True), start=1):
                row = whole | kit | leg | {"stop": stop}
                yield _csv_line([row.get(column) for column in _COLUMNS])

    def html(self) -> str:
        """Return a page that plots delta-v against time, and needs no other file."""
        from wideberth.disposal.removal.charts import spending_figure, trade_figure
        from wideberth.views.pages import environment

        plotted = [self[index] for index in range(min(len(self), _MOST_PLOTTED))]
        figures = {"trade": trade_figure(plotted), "spending": spending_figure(plotted)}
        page = environment().get_template("removal.html")
        listed = plotted[:_MOST_LISTED]
        return page.render(plan=self, plotted=len(plotted), listed=listed, figures=figures)

    def _json(self, rank: int, mission: Mission) -> Json:
        kits_kg, burnt_kg = sum(kit.mass_kg for kit in mission.kits), sum(mission.propellant_kg)
        return {
            "rank": rank,
            "objects": [target.catalog_number for target in mission.targets],
            "delta_v_m_s": sum(leg.delta_v_m_s for leg in mission.legs),
            "start": _date(self.start, 0.0),
            "duration_s": mission.legs[-1].arrival_s,
            "legs": list(self._legs(mission)),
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

    def _legs(self, mission: Mission) -> Iterator[Json]:
        for at, leg in enumerate(mission.legs):
            yield {
                "from": mission.targets[at].catalog_number,
                "to": mission.targets[at + 1].catalog_number,
                "strategy": leg.strategy.value,
                "departure": _date(self.start, leg.departure_s),
                "arrival": _date(self.start, leg.arrival_s),
                "departure_s": leg.departure_s,
                "arrival_s": leg.arrival_s,
                "delta_v_m_s": leg.delta_v_m_s,
                "propellant_kg": mission.propellant_kg[at],
                "drift_altitude_m": leg.drift_altitude_m,
                "too_low": leg.too_low,
            }


@lru_cache(maxsize=4096)
def _date(start: Epoch, elapsed_s: float) -> str:
    return (start + elapsed_s).iso(0)


def _csv_line(cells: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(round(c, 3) if isinstance(c, float) else guarded(c) for c in cells)
    return line.getvalue()
