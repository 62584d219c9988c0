"""The operator, who does all that the desk allows, at awkward moments too, and never lies."""

from dataclasses import dataclass, replace

import numpy as np

from tests.closed_loop.clock import HOUR, MINUTE, day_and_time
from tests.closed_loop.desk import RefusedError
from tests.closed_loop.orbit_file import determine_orbit, write_oem
from tests.closed_loop.orbits import Burn, Orbit
from tests.closed_loop.screener import Basis
from tests.closed_loop.story import Invariant

_ENOUGH_TIME_S = 3 * HOUR


@dataclass(eq=False)
class Entry:
    """A line of the operator's log: a burn that was sent to the satellite."""

    id: str
    burn: Burn
    proposal: object = None  # none for a routine burn
    uplink_recorded: bool = False
    to_remove: bool = False
    settled: bool = False  # whether its fate is on record


class Operator:
    """One satellite's operator."""

    def __init__(self, rng, world, number):
        self._rng, self._world, self._number = rng, world, number
        self._desk, self._story, self._oracle = world.desk, world.story, world.oracle
        self._satellite, self._platform = world.satellites[number], world.platforms[number]
        self._log, self._must_publish = [], False
        self._has_orbit_files, self._keeps_records = rng.random() < 0.35, rng.random() < 0.75

    def visit(self):
        self._keep_records()
        for chance, act in (
            (0.03, self.plan_routine_burn),
            (0.02, self._edit_profile),
            (0.02, self._type_burn),
            (0.12, self._cancel),
            (self._has_orbit_files * (0.6 if self._must_publish else 0.12), self._upload_orbit),
        ):
            if self._chance(chance):
                act()
        if proposal := self._desk.open_proposal(self._number):
            self._consider(proposal)
        else:
            self._look_for_a_way()
        if self._must_publish and self._chance(0.5):
            self._publish()

    def note_doubts(self):
        self._follow_cancellations()
        unsettled = (each for each in self._log if not each.settled)
        doubtful = [
            each.burn for each in unsettled if each.to_remove or each.burn in self._satellite.due
        ]
        self._oracle.doubtful[self._number] = doubtful
        self._oracle.cancelled[self._number] = [each.burn for each in self._log if each.to_remove]

    def _chance(self, chance):
        return self._rng.random() < chance

    def _tell(self, deed, details=""):
        self._story.tally[deed] += 1
        self._story.tell(
            f"The operator of {self._number} {deed}{f': {details}' if details else ''}"
        )

    @property
    def _now_s(self):
        return self._story.now_s

    @property
    def _ahead(self):
        return [each for each in self._log if each.burn in self._satellite.on_board]

    # Records

    def _keep_records(self):
        for entry in self._log:
            is_over = entry.burn in self._satellite.due and entry.burn.end_s + HOUR < self._now_s
            if entry.to_remove and entry in self._ahead:
                if self._chance(0.8):
                    self._remove(entry)
            elif is_over and not entry.settled and self._keeps_records and self._chance(0.7):
                self._settle(entry)

    def _follow_cancellations(self):
        """The desk cancels a return burn when tracking shows that the burn before it failed."""
        failed = (burn for burn in self._satellite.due if burn not in self._satellite.flown)
        if any(failed) and (ahead := [each for each in self._ahead if not each.to_remove]):
            listed = self._desk.schedule(self._number)
            self._take_back([each for each in ahead if each.id not in listed])

    def _settle(self, entry):
        was_flown = entry.burn in self._satellite.flown
        self._record(entry, "confirmed" if was_flown else "not_flown")
        self._must_publish |= not was_flown
        if entry.proposal and not was_flown:
            for rest in (each for each in self._ahead if each.proposal is entry.proposal):
                self._remove(rest)

    def _remove(self, entry):
        self._satellite.on_board.remove(entry.burn)
        if not entry.to_remove:
            self._record(entry, "cancelled")
        if entry.uplink_recorded:
            self._record(entry, "removed")
        self._must_publish = True

    def _record(self, entry, status):
        self._tell(f"records a burn as {status}", entry.burn)
        try:
            self._desk.record(self._number, entry.id, status)
        except RefusedError as refusal:
            self._story.fail(Invariant.NO_DEAD_END, f"a true record is refused: {refusal}")
        entry.uplink_recorded |= status == "uplinked"
        entry.to_remove |= status == "cancelled" and entry.uplink_recorded
        entry.settled = status != "uplinked" and not (status == "cancelled" and entry.to_remove)
        self._world.look()

    def _take_back(self, entries):
        """A burn that is on record as uplinked stays on board until a later visit."""
        for entry in entries:
            if entry.uplink_recorded:
                entry.to_remove = True
            else:
                self._satellite.on_board.remove(entry.burn)
                entry.settled = True

    # Proposals

    def _consider(self, proposal):
        self._tell("is shown", proposal)
        choice = self._rng.random()
        if proposal.barred:
            self._tell("finds it barred", proposal.barred)
            self._look_for_a_way()
        elif choice < 0.06:
            self._tell("rejects it")
            self._desk.reject(proposal)
        elif choice < 0.16:
            self._type_burn(proposal)
        elif choice < 0.26:
            self._submit_candidate(proposal)
        elif choice < 0.46:
            self._approve_after_news(proposal)
        elif choice < 0.8 or proposal.deadline_s < self._now_s + 5 * HOUR:
            self._approve(proposal)

    def _burns_with(self, proposal):
        leaving = [each.burn for each in self._ahead if each.to_remove]
        return self._oracle.burns(self._number, proposal.burns, leaving)

    def _approve(self, shown, overrides=0.5):
        """Return None if the plan was approved, or else the reason why not."""
        invariants, after = self._world.invariants, self._burns_with(shown)
        try:
            approved = self._desk.approve(shown)
            self._tell("approves it")
            invariants.check_harm(shown, after)
        except RefusedError as refusal:
            self._tell("is refused approval", refusal)
            if not self._chance(overrides):
                return refusal
            try:
                approved = self._desk.approve(shown, "On the flight director's word")
                self._tell("approves it with an override")
            except RefusedError as second:
                return second
        invariants.check_approval(shown, approved, after)
        self._story.tally["approvals"] += 1
        self._story.tally["return burns"] += self._platform.return_burn and len(shown.burns) > 1
        self._uplink(shown.burns, shown)
        return None

    def _uplink(self, burns, proposal=None):
        known = {each.id for each in self._log}
        listed = {i: b for i, b in self._desk.schedule(self._number).items() if i not in known}
        entries = []
        for burn in burns:
            (burn_id,) = (
                i for i, each in listed.items() if abs(each.start_s - burn.start_s) < 0.01
            )
            entries.append(
                Entry(burn_id, replace(burn, serial=len(known) + len(entries) + 1), proposal)
            )
        self._log += entries
        self._satellite.on_board += [each.burn for each in entries]
        self._must_publish = True
        self._world.look()
        if proposal and self._chance(0.7):
            for entry in entries:
                self._record(entry, "uplinked")
        if proposal and self._chance(0.35):
            self._world.send_fragment(self._number, self._oracle.burns()[self._number])

    def _approve_after_news(self, proposal):
        """A newer message is posted while the page is open, and the worker is busy."""
        world, burns = self._world, self._burns_with(proposal)
        world.advance(self._now_s + 2 * MINUTE)
        coming = self._oracle.coming(self._now_s, self._number)
        updated = [each for each in coming if self._oracle.pc(each, self._oracle.burns()) > 1e-7]
        if self._chance(0.4):
            updated += world.send_fragment(self._number, burns[self._number])
        reports = world.screener.update(self._now_s, updated) if updated else []
        world.post(reports)
        self._tell(
            "presses Approve after news", "; ".join(f"{r.conjunction}: {r.pc:.1e}" for r in reports)
        )
        self._approve(proposal)
        self._desk.work()
        world.look()

    def _type_burn(self, proposal=None):
        """Type a burn: one like the planner's, or one drawn blindly, which may well do harm."""
        rng, burns = self._rng, self._oracle.burns()
        coming = self._oracle.coming(self._now_s + _ENOUGH_TIME_S, self._number)
        conjunction = max(coming, key=lambda each: self._oracle.pc(each, burns), default=None)
        if conjunction is None or len({*conjunction.numbers} & {*self._world.satellites}) > 1:
            return
        epoch_s = rng.uniform(self._now_s + 2 * HOUR, conjunction.time_s - 40 * MINUTE)
        delta_v = (0.0, rng.choice([-1, 1]) * rng.uniform(0.003, 0.03), 0.0)
        if proposal and proposal.burns and self._chance(0.7):
            epoch_s, factor = proposal.burns[0].start_s, rng.choice([-0.15, -0.3, -0.6, 0.5, 1.5])
            delta_v = proposal.burns[0].scaled(factor).delta_v
        burn = self._platform.burn_at(round(epoch_s), tuple(map(float, delta_v)))
        if typed := self._type(conjunction, burn):
            self._approve_after_news(typed) if self._chance(0.3) else self._approve(typed, 0.25)

    def _type(self, conjunction, burn):
        self._tell("types a burn", f"{burn}, for {conjunction}")
        try:
            typed = self._desk.type_burns(self._world.event_of(conjunction), [burn])
        except RefusedError as refusal:
            return self._tell("is refused the burn", refusal)
        self._tell("is shown", typed)
        return typed

    def _look_for_a_way(self):
        """With no plan to approve, ask for one for each red, and failing that type one."""
        for red in self._world.invariants.reds(self._now_s + _ENOUGH_TIME_S):
            others = (self._world.operators[n] for n in red.numbers if n in self._world.operators)
            if self._number in red.numbers and not any(each._has_a_plan for each in others):
                return self._find_a_way(red)
        return None

    @property
    def _has_a_plan(self):
        proposal = self._desk.open_proposal(self._number)
        return proposal is not None and not proposal.barred

    def _find_a_way(self, red):
        self._tell("asks for a plan", red)
        try:
            proposal = self._desk.plan_again(self._world.event_of(red))
            self._tell("is shown", proposal)
            refusal = self._world.operators[proposal.number]._approve(proposal, overrides=1)
        except RefusedError as problem:
            self._tell("is refused a plan", refusal := problem)
        burn = refusal and self._oracle.find_burn(red, self._number, self._now_s, self._platform)
        if not burn:
            return
        typed = self._type(red, burn)
        if not typed or typed.number != self._number or self._approve(typed, overrides=1):
            what = f"{burn} would clear {red}, and there is no way to have it approved"
            self._story.fail(Invariant.NO_DEAD_END, what)

    def _cancel(self):
        waiting = [each for each in self._ahead if each.proposal and not each.to_remove]
        if not waiting:
            return
        proposal = waiting[self._rng.integers(len(waiting))].proposal
        self._tell("cancels", proposal)
        if any(each.proposal is proposal and each not in self._ahead for each in self._log):
            for entry in (each for each in waiting if each.proposal is proposal):
                self._remove(entry)  # the plan is under way, so burn by burn
            return
        try:
            self._desk.cancel(proposal)
        except RefusedError as refusal:
            self._tell("is refused the cancellation", refusal)
            return
        self._take_back([each for each in waiting if each.proposal is proposal])
        self._must_publish = True
        self._world.look()

    # The profile, the routine burns and the orbit

    def plan_routine_burn(self):
        start_s = round(self._now_s + HOUR * self._rng.uniform(3, 24))
        burn = self._platform.burn_at(start_s, (0.0, round(self._rng.uniform(0.005, 0.04), 4), 0.0))
        if not self._platform.allows(burn, self._satellite.on_board):
            return
        self._tell("plans a routine burn", burn)
        routine = {each.id: each.burn for each in self._ahead if not each.proposal}
        self._desk.put_routine_burns(self._number, routine | {f"make-up-{len(self._log)}": burn})
        self._uplink([burn])

    def _edit_profile(self):
        platform, choice = self._platform, self._rng.random()
        if choice < 0.5:
            start_s = round(self._now_s + HOUR * self._rng.uniform(0, 6))
            end_s = round(start_s + HOUR * self._rng.uniform(3, 24))
            if any(
                start_s < burn.end_s and burn.start_s < end_s for burn in self._satellite.on_board
            ):
                return
            platform.blackouts.append((start_s, end_s))
            edit = f"a blackout from {day_and_time(start_s)} to {day_and_time(end_s)}"
        elif choice < 0.75:
            platform.threshold = 5e-5 if platform.threshold == 1e-4 else 1e-4
            edit = f"a threshold of {platform.threshold:.0e}"
        else:
            platform.return_burn = not platform.return_burn
            edit = f"return_burn = {platform.return_burn}"
        self._tell("edits the profile", edit)
        self._world.configure()
        self._world.look()

    def _upload_orbit(self):
        if any(burn.end_s + MINUTE > self._now_s for burn in self._satellite.due):
            return
        ahead = [each.burn for each in self._ahead if self._chance(0.65)]
        orbit = determine_orbit(self._rng, self._satellite, self._now_s, ahead)
        contains = [each.id for each in self._log if each.burn in orbit.burns]
        declares = bool(contains) and self._chance(0.4)
        self._tell(
            "uploads an orbit", f"with {[*map(str, orbit.burns)]}{', and says so' * declares}"
        )
        oem = write_oem(self._number, orbit, self._now_s)
        self._desk.put_orbit(self._number, oem, contains if declares else None)
        self._oracle.orbit_files[self._number] = orbit
        self._world.look()

    # Ephemerides

    def _publish(self):
        self._must_publish, burns = False, self._satellite.burns
        self._send(lambda: self._desk.operational_ephemeris(self._number), burns, Basis.OPERATIONAL)

    def _submit_candidate(self, proposal):
        burns = self._burns_with(proposal)[self._number]
        self._send(lambda: self._desk.candidate_ephemeris(proposal), burns, Basis.CANDIDATE)

    def _send(self, fetch, burns, basis):
        try:
            ephemeris = fetch()
        except RefusedError as refusal:
            self._tell(f"is refused the {basis} ephemeris", refusal)
            return
        self._tell(f"sends the {basis} ephemeris", ephemeris.name)
        held = self._world.invariants.check_ephemeris(self._number, ephemeris, burns)
        track, nothing = self._satellite.body.track, np.zeros(6)
        orbit = Orbit(track, nothing, nothing, held, table=ephemeris.table)
        self._world.screener.submit(self._now_s, self._number, orbit, ephemeris.name, basis)
