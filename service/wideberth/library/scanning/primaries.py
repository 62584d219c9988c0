"""The objects that a caller wants scanned, checked against what there is to scan them on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from wideberth.fleet.roster import Fleet
from wideberth.library.arguments import invalid
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.pipeline.scan.scene import Scene, identified, overlaps
from wideberth.sieve.sky import Sky
from wideberth.sieve.span import Span


def scene_of(
    sky: Sky,
    ours: Sequence[KnownOrbit],
    others: Sequence[KnownOrbit],
    numbers: Sequence[int],
    fleet: Fleet,
    notes: list[str],
) -> Scene:
    """A fleet is scanned whole unless some satellites or ephemerides are named.

    Silence must not pass for safety: what is named and cannot be scanned raises an InputError, and
    anything else that is missing gets a note.
    """
    span = sky.span
    if missing := [orbit for orbit in ours if not overlaps(orbit, span)]:
        raise invalid(_outside(missing[0], span))
    ours, others = ([identified(each, sky.sets) for each in some] for some in (ours, others))
    given = {orbit.catalog_number for orbit in (*ours, *others)}
    others += [replace(o, catalog_number=n) for n, o in fleet.orbits.items() if n not in given]
    notes += [_outside(orbit, span) for orbit in others if not overlaps(orbit, span)]
    others = [orbit for orbit in others if overlaps(orbit, span)]
    wanted = numbers if numbers or ours else [*fleet.satellites]
    scene = Scene.of(sky, ours, wanted, others)
    there = set(scene.sky.identity[scene.sky.present].tolist())
    absent = [_absent(number, scene.sky) for number in wanted if number not in there]
    if absent and (numbers or len(absent) == len(wanted)):
        raise invalid("; ".join(absent))
    notes += [f"NOT SCANNED: {each}" for each in absent]
    notes += (note for orbit in (*ours, *others) for note in _on_orbit(orbit, sky))
    return scene


def _absent(number: int, sky: Sky) -> str:
    if not (rows := sky.sets.catalog_number == number).any():
        return f"satellite {number} is not in the catalogue"
    if not sky.sets.is_sgp4[rows].all():
        return f"the element set of satellite {number} is for SGP4-XP, which is another theory"
    return f"by its element set, satellite {number} is not in orbit during the span"


def _outside(orbit: KnownOrbit, span: Span) -> str:
    if orbit.start == orbit.stop:
        return f"{orbit.source}: holds a single state, and a scan needs an ephemeris"
    covered = f"covers {orbit.start.iso(0)} to {orbit.stop.iso(0)}"
    return f"{orbit.source}: {covered}, and none of {span.start.iso(0)} to {span.stop.iso(0)}"


def _on_orbit(orbit: KnownOrbit, sky: Sky) -> Iterator[str]:
    reached, gaps = sky.span.start, []
    for segment in orbit.segments:
        if min(segment.start, sky.span.stop) - reached > 1.0:
            gaps.append(f"{reached.iso(0)} to {min(segment.start, sky.span.stop).iso(0)}")
        reached = max(reached, segment.stop)
    if sky.span.stop - reached > 1.0:
        gaps.append(f"{reached.iso(0)} to {sky.span.stop.iso(0)}")
    if gaps:
        yield f"{orbit.source}: does not cover {' or '.join(gaps[:3])}"
    if orbit.catalog_number is None and len(sky.sets):
        yield f"{orbit.source}: gives no catalogue number, so it may meet its own element set"
