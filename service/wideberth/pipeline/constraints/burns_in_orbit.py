"""Which of our satellite's burns a message's orbit has."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from wideberth.avoidance.maneuver import Maneuver
from wideberth.events import Basis, Event, Message
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.own_orbit import with_own_orbit
from wideberth.pipeline.assess.threads import object_key
from wideberth.pipeline.case import Case
from wideberth.pipeline.constraints.evidence import KnownPlan, sighting_in_message
from wideberth.pipeline.constraints.recast import recast
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.other_burns import reflown, rest_of


def start_for(
    event: Event,
    message: Message,
    case: Case,
    known: Mapping[int, KnownPlan],
    wanted: Sequence[KnownPlan],
) -> tuple[Craft, list[Maneuver]]:
    """Return a message's state with no unwanted burn in it, and the wanted ones that it lacks."""
    orbits, craft = BurnsInOrbit.of(event, message, case, known), case.craft
    if unwanted := [each.maneuver for each in orbits.has if each not in wanted]:
        state = reflown(craft, craft.epoch, craft.body.state_eme2000, remove=unwanted)
        craft = replace(craft, body=replace(craft.body, state_eme2000=state))
    later = (rest_of(each.maneuver, craft.epoch) for each in wanted if each in orbits.has)
    return craft, sorted((*orbits.missing(wanted), *filter(None, later)), key=lambda m: m.start)


@dataclass(frozen=True, slots=True, eq=False)
class BurnsInOrbit:
    """A message, and which of the satellite's burns its orbit has."""

    message: Message
    case: Case
    standing: list[KnownPlan]
    has: list[KnownPlan]  # among them the plan that it answers, though that may not stand
    lacks_by_date: bool

    @classmethod
    def of(
        cls, event: Event, message: Message, case: Case, known: Mapping[int, KnownPlan]
    ) -> "BurnsInOrbit":
        plans, ours = event.plans, message.orbit_of(object_key(case.primary))
        assert ours is not None
        standing = [known[plan.id] for plan in plans.bearing_on(message) if plan.id in known]
        missing = plans.missing_from(message)
        has = [each for each in standing if each.plan not in missing]
        if answered := plans.answered_by(ours):
            has += [] if answered.stands or answered.id not in known else [known[answered.id]]
        elif ours.name.basis is not Basis.CATALOG or ours.tracked_until is None:
            # An operator's file may have a burn before it is flown, or lack it long after.
            seen = {each: sighting_in_message(case, each) for each in standing}
            shown = {each: sighting.has_burn for each, sighting in seen.items() if sighting}
            has = [e for e in standing if (e in has if shown.get(e) is None else shown[e])]
            if ours.name.basis is Basis.OPERATIONAL:
                has += _fallen_in(case, known.values(), has)
        return cls(message, case, standing, has, any(each.plan in missing for each in standing))

    def missing(self, wanted: Iterable[KnownPlan]) -> list[Maneuver]:
        return [rest for each in wanted if each not in self.has and (rest := self._unseen(each))]

    def with_only(self, sent: Assessment, wanted: Sequence[KnownPlan]) -> Assessment:
        unwanted = [each.maneuver for each in self.has if each not in wanted]
        result = recast(sent, self.missing(wanted), unwanted)
        if (own := sent.on_own_orbit) is None:
            return result
        if own.case.orbit:  # whatever the message has, that comes with every standing burn
            own = recast(own, remove=[e.maneuver for e in self.standing if e not in wanted])
        else:  # only the other object is on its operator's orbit
            own = recast(own, self.missing(wanted), unwanted)
        is_same = result is sent and own is sent.on_own_orbit
        return sent if is_same else with_own_orbit(result, own)

    def _unseen(self, known: KnownPlan) -> Maneuver | None:
        tracked_until = self.case.primary.fit.last_observation
        is_partly_seen = tracked_until is not None and tracked_until < known.maneuver.end
        return rest_of(known.maneuver, tracked_until) if is_partly_seen else known.maneuver


def _fallen_in(case: Case, known: Iterable[KnownPlan], has: Sequence[KnownPlan]) -> list[KnownPlan]:
    """Return the cancelled or unflown plan that an operator's own ephemeris still has, if any."""
    last_id, created = max((each.plan.id for each in has), default=0), case.conjunction.created
    for each in sorted(known, key=lambda each: -each.plan.id):
        is_in_time = created is None or created >= each.plan.planned_at
        if each.plan.fallen and each.plan.id > last_id and is_in_time:
            sighting = sighting_in_message(case, each)
            if sighting and sighting.has_burn:
                return [each]
    return []
