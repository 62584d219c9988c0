"""Whether an orbit has a burn, and how to correct the orbit so that it flies the schedule."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import combinations, product

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.timeline import Timeline
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch
from wideberth.schedule.burns import ScheduledBurn

_UNSTATED_AGE_S = 3 * DAY_S  # NASA CARA's limit on the age of a low orbit's last observation
_SPACE_TRACK_WINDOW_S, _SAME_TIME_S = DAY_S, 30.0
_STEP_S, _MOST_STEPS = 1800.0, 12  # between the times in a long burn at which tracking may end
_SHORT_S = 60.0  # tracking sees such a burn whole, or not at all
_MOST_PLANS = 3  # every combination of this many plans of unknown presence is tried
_MOST_VERSIONS = 3  # earlier versions of the list of routine burns that are tried


class Presence(IntEnum):
    LACKS = 0
    UNKNOWN = 1
    HAS = 2


@dataclass(frozen=True, slots=True)
class OrbitRecord:
    """What is known of how an orbit was made."""

    tracked_from: Epoch | None  # its last observation is no earlier than this
    made: Epoch  # for a catalogue orbit, the latest time of its last observation
    is_catalog: bool = False  # a fit to tracking, which knows of no burn that is only planned
    declares: frozenset[str] | None = None  # the keys of its burns, if we made the orbit
    look: Callable[[ScheduledBurn], bool | None] | None = None  # looks for a burn in the file

    @classmethod
    def of_ephemeris(cls, created: Epoch, declares: frozenset[str] | None) -> "OrbitRecord":
        """Return the record of a prediction that does not say when it was last tracked."""
        return cls(created - _UNSTATED_AGE_S, created, declares=declares)

    def has_tracked(self, burn: ScheduledBurn) -> bool:
        """Tell whether the orbit shows what really happened at a burn's time."""
        return self.tracked_from is not None and burn.end <= self.tracked_from


@dataclass(frozen=True, slots=True, eq=False)
class Correction:
    """What to add to an orbit and take out of it, so that it flies the schedule."""

    add: tuple[Maneuver, ...] = ()
    remove: tuple[Maneuver, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.add or self.remove)

    def less(self, other: "Correction") -> "Correction":
        """Return this correction followed by the reverse of another. Shared maneuvers cancel."""
        return Correction(
            (*_exclude(self.add, other.add), *_exclude(other.remove, self.remove)),
            (*_exclude(self.remove, other.remove), *_exclude(other.add, self.add)),
        )


def _exclude(maneuvers: Sequence[Maneuver], others: Sequence[Maneuver]) -> Iterator[Maneuver]:
    """Yield the maneuvers that are not among the others, by identity."""
    return (each for each in maneuvers if not any(each is other for other in others))


def presence_in(orbit: OrbitRecord, burn: ScheduledBurn) -> Presence:
    """Tell whether an orbit has a burn. Tracking after the burn agrees with its record."""
    if orbit.has_tracked(burn):
        return Presence.HAS if burn.stands else Presence.LACKS
    if orbit.declares is not None:
        return Presence.HAS if burn.key in orbit.declares else Presence.LACKS
    if burn.is_only_proposed:
        return Presence.LACKS
    if orbit.is_catalog:
        return Presence.UNKNOWN if burn.stands and burn.start < orbit.made else Presence.LACKS
    if orbit.look and (is_seen := orbit.look(burn)) is not None:
        return Presence.HAS if is_seen else Presence.LACKS
    # The operator's own prediction may have had a routine burn before we were told of it.
    planned_at = burn.planned_at if burn.proposal_id is not None else None
    return Presence.LACKS if planned_at and orbit.made <= planned_at else Presence.UNKNOWN


def tracking_window(start: Epoch | None, end: Epoch | None, created: Epoch) -> tuple[Epoch, Epoch]:
    """Return the span in which a CDM's last observation lies, from TIME_LASTOB_START and _END.

    Space-Track's window always ends at the creation date, so such an end does not date the
    tracking.
    """
    until = min(end or created, created)
    if start:
        return min(start, until), until
    if end is None:
        return until - _UNSTATED_AGE_S, until
    return (until if created - end > _SAME_TIME_S else until - _SPACE_TRACK_WINDOW_S), until


def corrections_for(orbit: OrbitRecord, burns: Sequence[ScheduledBurn]) -> list[Correction]:
    """Return one correction for each set of burns that the orbit may have."""
    presence = {burn: presence_in(orbit, burn) for burn in burns}
    unknown = [burn for burn in burns if presence[burn] is Presence.UNKNOWN]
    lacking = [burn.maneuver for burn in burns if burn.stands and presence[burn] is Presence.LACKS]
    called_off = [
        burn.maneuver for burn in burns if not burn.stands and presence[burn] is Presence.HAS
    ]
    alternatives = (
        _corrections_for_tracking(orbit, unknown)
        if orbit.is_catalog
        else _corrections_for_prediction(orbit, unknown)
    )
    return [
        Correction((*each.add, *lacking), (*each.remove, *called_off))
        for each in (alternatives if unknown else [Correction()])
    ]


def _corrections_for_tracking(
    orbit: OrbitRecord, unknown: Sequence[ScheduledBurn]
) -> Iterator[Correction]:
    """Yield a correction for each time at which the tracking may have ended.

    Tracking that has seen a burn has seen the earlier ones too. Tracking that ended inside a long
    burn may have seen that much of it, or none.
    """
    first, last = orbit.tracked_from or unknown[0].start, orbit.made
    edges = [edge for burn in unknown for edge in (burn.start, burn.end) if edge < last]
    within = [time for burn in unknown for time in _times_within(burn, first, last)]
    spans = set()
    for seen in sorted({first, *edges, *within, last}):
        unseen = tuple(filter(None, (_untracked_part(burn.maneuver, seen) for burn in unknown)))
        if (span := tuple(each.start for each in unseen)) not in spans:
            spans.add(span)
            yield Correction(add=unseen)


def _times_within(burn: ScheduledBurn, first: Epoch, last: Epoch) -> list[Epoch]:
    start, end = max(burn.start, first), min(burn.end, last)
    steps = min(math.ceil((end - start) / _STEP_S), _MOST_STEPS)
    return [start + (end - start) * step / steps for step in range(1, steps)]


def _corrections_for_prediction(
    orbit: OrbitRecord, unknown: Sequence[ScheduledBurn]
) -> Iterator[Correction]:
    """Yield a correction for each choice of plans. An operator's orbit has a plan whole or not."""
    routine = [burn for burn in unknown if burn.proposal_id is None]
    plans = [*dict.fromkeys(b.proposal_id for b in unknown if b not in routine)][-_MOST_PLANS:]
    open_burns = [burn for burn in unknown if burn in routine or burn.proposal_id in plans]
    choices = (each for size in range(len(plans) + 1) for each in combinations(plans, size))
    for chosen, version in product(choices, _routine_versions(orbit, routine)):
        held = [b for b in open_burns if b.proposal_id in chosen or b in version]
        yield Correction(
            tuple(burn.maneuver for burn in open_burns if burn.stands and burn not in held),
            tuple(burn.maneuver for burn in held if not burn.stands),
        )


def _routine_versions(
    orbit: OrbitRecord, routine: Sequence[ScheduledBurn]
) -> list[tuple[ScheduledBurn, ...]]:
    """Return the sets of routine burns that an operator's prediction may have.

    These are: none, the current set, the current set less its last few, and the sets that were
    scheduled at about the time when the prediction was made.
    """

    def stood_at(moment: Epoch) -> tuple[ScheduledBurn, ...]:
        stated = (burn for burn in routine if (burn.planned_at or moment) <= moment)
        return tuple(b for b in stated if b.stands or (b.recorded_at or moment) > moment)

    standing = tuple(burn for burn in routine if burn.stands)
    edits = {b.planned_at for b in routine} | {b.recorded_at for b in routine if not b.stands}
    nearest = sorted(filter(None, edits), key=lambda moment: abs(moment - orbit.made))
    earlier = (stood_at(moment) for moment in (orbit.made, *nearest[:_MOST_VERSIONS]))
    shorter = (standing[:-count] for count in range(1, _MOST_VERSIONS))
    return [*dict.fromkeys(((), standing, *earlier, *shorter))]


def _untracked_part(maneuver: Maneuver, seen: Epoch) -> Maneuver | None:
    """Return the part of a maneuver that tracking up to `seen` has missed, if any."""
    if maneuver.end <= seen:
        return None
    if seen <= maneuver.start or maneuver.end - maneuver.start < _SHORT_S:
        return maneuver
    if maneuver.sailing is None:
        return replace(maneuver, burns=(maneuver.burns[0].part(seen, maneuver.end),))
    timeline = maneuver.sailing.timeline
    unseen = timeline.times_s >= seen - timeline.origin
    rest = Timeline(timeline.origin, timeline.times_s[unseen], timeline.normals_eme2000[unseen])
    sailing = replace(maneuver.sailing, timeline=rest)
    return replace(maneuver, sailing=sailing) if unseen.sum() > 1 else None
