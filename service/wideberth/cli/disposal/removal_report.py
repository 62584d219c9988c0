"""Removal sequences as tables for people."""

from collections.abc import Iterator, Sequence
from itertools import islice

from wideberth.disposal.removal.plan import RemovalPlan
from wideberth.model import Json
from wideberth.orbits.constants import DAY_S

_MOST_DETAILED = 3
_SUMMARY = ("Rank", "Delta-v m/s", "Days", "Start mass kg", "Objects")
_STOPS = ("Object", "Arrival UTC", "By", "Leg m/s", "Propellant kg", "De-orbit m/s", "Kit kg")


def report(plan: RemovalPlan) -> Iterator[str]:
    """Yield a line for each sequence, then the stops of the first few."""
    if not plan:
        return
    yield f"Sequences of {plan.length} among {plan.objects:,} objects, from {plan.start.iso(0)}\n"
    yield from _table([_SUMMARY, *map(_summary, plan)], left={4})
    for sequence in islice(plan, _MOST_DETAILED):
        budget = sequence["mass_budget"]
        yield (
            f"\nSequence {sequence['rank']}: {budget['start_kg']:,.0f} kg at the start = "
            f"{budget['dry_kg']:,.0f} dry + {budget['kits_kg']:,.0f} of kits + "
            f"{budget['propellant_kg']:,.0f} of propellant"
        )
        yield from _table([_STOPS, *_stops(sequence)], left={0, 1, 2})
    if len(plan) > _MOST_DETAILED:
        yield "\nFor the stops of every sequence, use --csv FILE or --json."


def none_found(plan: RemovalPlan) -> str:
    rules = plan.rules
    return (
        f"No sequence of {plan.length} among {plan.objects:,} objects meets the limits: "
        f"{rules.leg_limit_m_s:g} m/s and {rules.longest_leg_s / DAY_S:g} days a leg, and "
        f"{rules.total_limit_m_s:g} m/s in all. Raise --leg-limit-m-s, --longest-leg-days or "
        "--total-limit-m-s, or try another --start."
    )


def _summary(sequence: Json) -> Sequence[str]:
    warning = "  (drifts too low)" if any(leg["too_low"] for leg in sequence["legs"]) else ""
    return (
        str(sequence["rank"]),
        f"{sequence['delta_v_m_s']:,.1f}",
        f"{sequence['duration_s'] / DAY_S:,.1f}",
        f"{sequence['mass_budget']['start_kg']:,.0f}",
        " > ".join(map(str, sequence["objects"])) + warning,
    )


def _stops(sequence: Json) -> Iterator[Sequence[str]]:
    for kit, leg in zip(sequence["kits"], [None, *sequence["legs"]], strict=True):
        arrival = leg["arrival"] if leg else sequence["start"]
        yield (
            f"{kit['catalog_number']} {kit['name'] or ''}"[:30].rstrip(),
            arrival[:16].replace("T", " "),
            leg["strategy"] if leg else "start",
            *(f"{leg[key]:,.1f}" if leg else "" for key in ("delta_v_m_s", "propellant_kg")),
            *(f"{kit[key]:,.1f}" for key in ("deorbit_delta_v_m_s", "kit_mass_kg")),
        )


def _table(rows: Sequence[Sequence[str]], left: set[int]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "".join(f"  {{:{'<' if at in left else '>'}{size}}}" for at, size in enumerate(widths))
    return (layout.format(*row).rstrip() for row in rows)
