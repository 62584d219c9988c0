"""What the pure desk keeps in place of a database, and how that is read into a `Situation`."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from wideberth.events import Event, ProposalState, read_name, weigh
from wideberth.fleet.roster import Fleet
from wideberth.operations.context import SERVICE_OPTIONS
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import group_assessments_by_event, message_of
from wideberth.pipeline.case import open_case
from wideberth.pipeline.decision import (
    Proposal,
    Situation,
    assess_for_secondary,
    messages_for_planning,
    split_by_satellite,
)
from wideberth.pipeline.decision.ephemeris import (
    messages_to_join,
    rank_origins,
    scheduled_ephemeris,
)
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.propose.plan import Plan
from wideberth.pipeline.publish.files import as_known_orbit
from wideberth.schedule import NO_BURNS, BurnState, Publication, Schedule, proposed_burns


@dataclass(eq=False)
class StoredProposal:
    shown: Proposal  # as it was made
    situation: Situation
    plan: Plan
    figures: object  # of its last review
    event_ids: list
    state: ProposalState = ProposalState.PROPOSED

    @property
    def number(self):
        return self.situation.satellite.catalog_number

    @cached_property
    def burns(self):
        return proposed_burns(self.shown.maneuver, self.shown.id, self.situation.now)

    @cached_property
    def ephemeris(self):
        return self.situation.ephemeris(self.plan, self.plan.maneuver)

    @cached_property
    def publication(self):
        """Without its orbit, which is flown only if the plan is approved or screened."""
        held = frozenset(burn.key for burn in (*self.situation.schedule.standing, *self.burns))
        tca = Epoch.parse(self.shown.shown.after.tca)
        return Publication(self.shown.label, self.situation.now, held, self.shown.id, tca)

    @cached_property
    def whole_publication(self):
        return replace(self.publication, orbit=as_known_orbit(self.ephemeris))


@dataclass(eq=False)
class StoredEvent:
    id: int
    event: Event  # with the recomputed messages
    assessments: dict  # by message
    sides: list = field(default_factory=list)  # the mover's first
    inputs: tuple = ()  # what it was worked out from

    @property
    def first(self):
        return next(iter(self.event.roles))

    @property
    def numbers(self):
        return frozenset(int(orbit.object_key) for orbit in self.first.orbits)

    @property
    def heard(self):
        """The messages that count, and all that bear on a plan."""
        named = (self.event.counting, messages_for_planning(self.event))
        return tuple(frozenset((m.fingerprint, m.level) for m in each) for each in named)

    def side_of(self, number):
        return next((each for each in self.sides if number_of(each) == number), self.sides[0])


def number_of(side):
    return next((each.case.satellite.catalog_number for each in side.assessments.values()), None)


def _state_of(burn):
    """An uplink changes nothing for the decision, until the burn is cancelled."""
    return burn.id, burn.stands, burn.state is BurnState.FLOWN, burn.on_board, burn.dispute


def _schedules_in(messages, schedules):
    keys = (orbit.object_key for orbit in next(iter(messages)).orbits)
    return {key: schedules[int(key)] for key in keys if int(key) in schedules}


class Records:
    """All that is worked out is kept, and worked out again when what it rests on changes."""

    def __init__(self):
        self.now, self.fleet, self.proposals = None, Fleet(), []
        self.messages = {}  # by fingerprint: each with the time when it came
        self.burns = defaultdict(dict)  # by satellite and id
        self.publications = defaultdict(dict)  # of the ephemerides with no plan, by label
        self.files = {}  # when each satellite's orbit file came, and what was declared of it
        self.answered = set()  # labels
        self._recomputed = defaultdict(dict)  # by event: the decision's own figures for messages
        self._listed = None, []
        self._schedules, self._assessed, self._events, self._event_ids = {}, {}, {}, {}

    def change_fleet(self, number, **parts):
        """What was recomputed with a satellite's last profile or orbit file is void."""
        self.fleet = replace(self.fleet, all_satellites={}, **parts)
        for each in self._events.values():
            if number in each.numbers and each.first.tca > self.now:
                self._recomputed[each.id].clear()

    def add_message(self, conjunction):
        self.messages.setdefault(conjunction.fingerprint, (conjunction, self.now))
        bodies = conjunction.object1, conjunction.object2
        self.answered |= {read_name(body.ephemeris_name).any_label for body in bodies} - {None}

    def open_proposal(self, number):
        latest = self.latest_proposal(number)
        return latest if latest and latest.state is ProposalState.PROPOSED else None

    def latest_proposal(self, number):
        return next((each for each in reversed(self.proposals) if each.number == number), None)

    def schedule(self, number):
        """Return the same object for as long as nothing in it changes."""
        burns = [*self.burns[number].values()]
        approved = {burn.proposal_id for burn in burns}
        plans = [
            each
            for each in sorted(self.proposals, key=lambda each: each.shown.id in approved)
            if each.number == number and each.shown.label
            if each.shown.id in approved or each.shown.label in self.answered
        ]
        burns += [burn for each in plans if each.shown.id not in approved for burn in each.burns]
        published = {k: e for k, e in self.publications[number].items() if k in self.answered}
        published |= {each.shown.label: each.whole_publication for each in plans}
        file, states = self.files.get(number, ()), [*map(_state_of, burns)]
        parts, schedule = self._schedules.get(number, ((), None))
        if parts != (states, published, file):
            schedule = Schedule(burns, published, *file) if burns or published else NO_BURNS
            self._schedules[number] = (states, published, file), schedule
        return schedule

    def events(self):
        """Return the events that are to come, each weighed from all its messages."""
        schedules = {number: self.schedule(number) for number in self.fleet.satellites}
        proposals = [*map(self.open_proposal, schedules)]
        inputs = len(self.messages), self.fleet, self.now, schedules, proposals
        if self._listed[0] != inputs:
            groups = (g for g in self._groups(schedules) if any(m.tca > self.now for m in g))
            self._listed = inputs, [self._weigh(each, schedules) for each in groups]
        return self._listed[1]

    def _groups(self, schedules):
        """Return the messages of each event, with their assessments."""
        assessed = dict(self._assess(key, schedules) for key in self.messages)
        return [
            {assessed[each]: each for each in group}
            for group in group_assessments_by_event(assessed)
        ]

    def _id_of(self, messages):
        known = (self._event_ids.get(message.fingerprint) for message in messages)
        key = next(filter(None, known), len(self._event_ids) + 1)
        self._event_ids |= {message.fingerprint: key for message in messages}
        return key

    def neighbors(self, number):
        """Return our other satellites that it is still to meet."""
        ahead = (e for e in self._events.values() if number in e.numbers and e.first.tca > self.now)
        met = {other for event in ahead for other in event.numbers} - {number}
        return met & self.fleet.satellites.keys()

    def flown_ephemeris(self, number):
        """Return the orbit with all of the schedule, and keep which burns it has."""
        schedule, latest = self.schedule(number), self.latest_proposal(number)
        schedules, weighed = {each: self.schedule(each) for each in self.fleet.satellites}, {}
        for group in self._groups(schedules):
            if str(number) in (ours := _schedules_in(group, schedules)):
                key = self._id_of(group)
                weighed[key] = weigh([*group, *self._recomputed[key].values()], ours)
        ranked = rank_origins(weighed, str(number), self.now, latest.event_ids if latest else ())
        origins = (
            self.case(self.messages[m.fingerprint][0], number).satellite_state
            for _, m in ranked[:20]
        )
        joined = (m for each in weighed.values() for m in messages_to_join(each, str(number)))
        others = (
            self.case(self.messages[m.fingerprint][0], number).satellite_state for m in joined
        )
        if orbit := self.fleet.orbits.get(number):
            file = SatelliteState.on_own_orbit(self.fleet.satellites[number], orbit, None, self.now)
            origins = chain(origins, [file])
        ephemeris = scheduled_ephemeris(origins, schedule, others=others)
        if plan := schedule.newest_complete_plan(ephemeris.epochs[-1]):
            return replace(ephemeris, label=plan.label)
        held = frozenset(burn.key for burn in schedule.standing)
        self.publications[number][ephemeris.label] = Publication(
            ephemeris.label, ephemeris.created, held
        )
        return ephemeris

    def situation(self, number, asked_for=None):
        """If it can, the satellite moves for the event `asked_for`."""
        events = [each for each in self.events() if number in each.numbers]
        events = [each for each in events if each.first.tca > self.now]
        sides = [
            self._with_sides(replace(e), number) if e.id == asked_for else e
            for e in sorted(events, key=lambda each: each.first.tca)
        ]
        rejected = (each for each in self.proposals if each.state is ProposalState.REJECTED)
        maneuvers = (each.shown.maneuver for each in rejected if each.number == number)
        return Situation(
            self.fleet.satellites[number],
            self.schedule(number),
            [each.side_of(number) for each in sides],
            self.fleet,
            self.now,
            {
                other: plan.burns
                for other in self.neighbors(number)
                if (plan := self.open_proposal(other))
            },
            [each for each in maneuvers if each.avoidance_end > self.now],
        )

    def case(self, conjunction, number=None):
        fleet = self.fleet
        fleet = replace(fleet, satellites={number: fleet.satellites[number]}) if number else fleet
        case = open_case(conjunction, fleet, SERVICE_OPTIONS, self.now)
        numbers = case.primary.catalog_number, case.secondary.catalog_number
        return case.with_schedules(
            *(self.schedule(each) if each in fleet.all_satellites else NO_BURNS for each in numbers)
        )

    def _assess(self, fingerprint, schedules):
        conjunction, received = self.messages[fingerprint]
        numbers = conjunction.object1.catalog_number, conjunction.object2.catalog_number
        inputs = [
            (self.fleet.satellites[number], self.fleet.orbits.get(number), schedules[number])
            for number in numbers
            if number in schedules
        ]
        was, assessment, message = self._assessed.get(fingerprint, (None, None, None))
        if was is None or (was != inputs and conjunction.tca > self.now):
            assessment = assess(self.case(conjunction))
            theirs = assess_for_secondary(assessment, self.fleet)
            is_red = bool(theirs and theirs.needs_maneuver)
            message = message_of(assessment, received, red_for_partner=is_red)
            self._assessed[fingerprint] = inputs, assessment, message
        return assessment, message

    def _weigh(self, assessments, schedules):
        key, ours = self._id_of(assessments), _schedules_in(assessments, schedules)
        stored = self._events.get(key)
        clearing = (each for each in reversed(self.proposals) if key in each.event_ids)
        mover = next((e.number for e in clearing if e.state is ProposalState.PROPOSED), None)
        ended = [burn.end <= self.now for each in ours.values() for burn in each.burns]
        inputs = [*assessments], ours, ended, len(ours) > 1 and (mover, self.now)
        if stored and stored.inputs == inputs:
            return stored
        ours = {number: each for number, each in ours.items() if each is not NO_BURNS}
        kept, count = self._recomputed[key], None
        while count != len(kept):
            count, event = len(kept), weigh([*assessments, *kept.values()], ours)
            fresh = self._with_sides(StoredEvent(key, event, assessments, inputs=inputs), mover)
            for message in (each.message for side in fresh.sides for each in side.recomputed()):
                burns = frozenset().union(*(orbit.burns for orbit in message.orbits))
                kept.setdefault((message.fingerprint, burns), message)
        self._events[key] = fresh
        return fresh

    def _with_sides(self, stored, mover):
        heard = {
            message: stored.assessments[message] for message in messages_for_planning(stored.event)
        }
        heard = {m: replace(a, case=replace(a.case, now=self.now)) for m, a in heard.items()}
        stored.sides = split_by_satellite(
            stored.id, stored.event, heard, self.fleet, mover and str(mover)
        )
        return stored
