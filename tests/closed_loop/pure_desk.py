"""The desk with no database. It keeps records, asks the pure decision, and does what that says."""

from collections import defaultdict
from dataclasses import replace
from types import SimpleNamespace

from tests.closed_loop.clock import iso, seconds
from tests.closed_loop.desk import Event, Proposal, RefusedError, read_ephemeris, write_burn
from tests.closed_loop.orbits import Burn
from tests.closed_loop.records import Records, StoredProposal, number_of
from wideberth.errors import CalculationError, InputError
from wideberth.events import ProposalState, answers_to, standing_of
from wideberth.formats.cdm.reader import reread_message
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.formats.fleet.document import fleet_from_table, parse_table
from wideberth.formats.fleet.file import satellite_from_json, satellite_to_json
from wideberth.operations.errors import ConflictError
from wideberth.operations.planner.requests import _evaluate_manual_burns
from wideberth.operations.proposals.decisions import (
    changes_since,
    figures_digest,
    obstacle_to_approval,
)
from wideberth.orbits.time import Epoch
from wideberth.pipeline import decision
from wideberth.pipeline.decision import ProposalVerdict, Review
from wideberth.pipeline.propose.manual import Impulse
from wideberth.pipeline.propose.result import plan_result
from wideberth.pipeline.publish.files import ephemeris_file
from wideberth.schedule import BurnState, routine_burn
from wideberth.schedule.burns import (
    BurnStatus,
    apply_burn_status,
    cancel_needless_returns,
    reason_not_to_record,
)

_OPERATOR = "night shift"
_MOST_ROUNDS = 30


class PureDesk:
    def __init__(self):
        self._records = Records()
        self._reviewed = defaultdict(dict)  # the messages that each satellite's last review heard

    def advance(self, now_s):
        records = self._records
        was, records.now = records.now, Epoch.parse(iso(now_s))
        for each in records.proposals:
            if each.state is ProposalState.PROPOSED and each.plan.deadline < records.now:
                each.state = ProposalState.EXPIRED
                self._plan_anew(each.number)
            elif each.state is ProposalState.APPROVED and each.plan.maneuver.end <= records.now:
                each.state = ProposalState.EXECUTED
                self._plan_anew(each.number)
        for number, burns in records.burns.items():
            if any(
                burn.is_unconfirmed and was < burn.end <= records.now for burn in burns.values()
            ):
                self._plan_anew(number)
        if was and not all(map(self._reviewed.get, records.fleet.satellites)):
            self.work()

    def configure(self, fleet_toml):
        old = self._records.fleet.satellites
        for number, new in fleet_from_table(parse_table(fleet_toml.encode())).satellites.items():
            new = replace(new, burns=old[number].burns) if number in old else new
            if number not in old or satellite_to_json(new) != satellite_to_json(old[number]):
                self._change_fleet(
                    number, satellites={**self._records.fleet.satellites, number: new}
                )
        self.work()

    def post(self, cdms):
        for cdm in cdms:
            self._records.add_message(reread_message(cdm, "upload"))

    def work(self):
        for _ in range(_MOST_ROUNDS):
            if not sum(map(self._review, self._records.fleet.satellites)):
                return
        raise AssertionError("Each review calls for another, without end.")

    def events(self):
        return [
            Event(each.id, each.numbers, seconds(each.first.tca.iso()), each.event.level)
            for each in self._records.events()
            if each.event.level
        ]

    def open_proposal(self, number):
        stored = self._records.open_proposal(number)
        return stored and self._show(stored)

    def plan_again(self, event):
        def solve(situation):
            return situation.plan(
                situation.main_contributors if event.key in situation.main_contributors else ()
            )

        return self._request(event, solve, askable=2)

    def type_burns(self, event, burns):
        impulses = [
            Impulse(Epoch.parse(iso(b.start_s + b.duration_s / 2)), b.delta_v) for b in burns
        ]
        return self._request(
            event, lambda each: _evaluate_manual_burns(each, impulses, event.key), askable=1
        )

    def approve(self, proposal, override=None):
        self.work()
        records, stored = self._records, self._records.proposals[proposal.key - 1]
        report = self._report(stored)
        bar = obstacle_to_approval(report, records.now.to_datetime(), overridden=bool(override))
        if reason := bar or " ".join(changes_since(proposal.figures, report)):
            raise RefusedError(reason)
        stored.state = ProposalState.APPROVED
        by = {"recorded_by": _OPERATOR, "recorded_at": records.now}
        self._save(
            stored.number, [replace(b, state=BurnState.APPROVED, **by) for b in stored.burns]
        )
        self.work()
        return self._show(stored)

    def reject(self, proposal):
        self._records.proposals[proposal.key - 1].state = ProposalState.REJECTED
        self._tell_neighbors(proposal.number)
        self.work()

    def cancel(self, proposal):
        burns = self._records.schedule(proposal.number).of_proposal(proposal.key)
        for burn in (each for each in burns if each.stands):
            self.record(proposal.number, burn.id, "cancelled")

    def schedule(self, number):
        burns = self._records.burns[number].values()
        return {b.id: _read(b.maneuver.burns[0]) for b in burns if b.state != "cancelled"}

    def put_routine_burns(self, number, burns):
        fleet, items = self._records.fleet, [{"id": k, **write_burn(b)} for k, b in burns.items()]
        new = satellite_from_json(satellite_to_json(fleet.satellites[number]) | {"burns": items})
        self._change_fleet(number, satellites={**fleet.satellites, number: new})
        stated = (each for each in new.burns if each.id not in self._records.burns[number])
        self._save(number, [routine_burn(each, new) for each in stated])
        self.work()

    def record(self, number, burn_id, status):
        burn, now = self._records.burns[number][burn_id], self._records.now
        if reason := reason_not_to_record(BurnStatus(status), burn, now):
            raise RefusedError(reason)
        self._save(number, [apply_burn_status(burn, BurnStatus(status), _OPERATOR, now)])
        self.work()

    def put_orbit(self, number, oem, contains):
        records, orbit = self._records, read_orbit(oem, "the uploaded orbit")
        burns = records.burns[number].values() if contains is not None else ()
        in_order = sorted(burns, key=lambda burn: burn.id in contains)
        records.files[number] = records.now, {burn.key: burn.id in contains for burn in in_order}
        self._change_fleet(number, orbits={**records.fleet.orbits, number: orbit})
        self.work()

    def candidate_ephemeris(self, proposal):
        stored = self._records.proposals[proposal.key - 1]
        if stored.shown.label is None:
            raise RefusedError("The proposal has no ephemeris.")
        return _write(stored.ephemeris, Purpose.SPECIAL)

    def operational_ephemeris(self, number):
        try:
            ephemeris = self._records.flown_ephemeris(number)
        except CalculationError as problem:
            raise RefusedError(str(problem)) from None
        return _write(ephemeris, Purpose.OPERATIONAL)

    # Putting things to the decision

    def _review(self, number):
        """Review a satellite if there is news of it, and tell whether there was."""
        records, seen = self._records, self._reviewed[number]
        events = [each for each in records.events() if number in each.numbers]
        heard = {each.id: each.heard for each in events if each.first.tca > records.now}
        if seen and heard.items() <= seen.items():
            return False
        situation, latest = records.situation(number), records.latest_proposal(number)
        for evidence in situation.evidence:
            if burn := evidence.outcome(records.now):
                self._save(number, [burn])
                return True
        self._reviewed[number] = {None: (), **heard}
        reds = (each.id for each in events if each.event.needs_maneuver and each.id in heard)
        has_news = any(heard[key][0] != seen.get(key, [None])[0] for key in reds)
        if has_news or not (latest and latest.state is ProposalState.REJECTED):
            stored = records.open_proposal(number)
            self._follow(situation.review(stored and self._as_it_stands(stored)), situation)
        return True

    def _as_it_stands(self, stored):
        schedule = self._records.schedule(stored.number).with_burns(stored.burns)
        is_same = schedule.is_contained_in(stored.publication)
        changed = None if is_same or not stored.shown.label else "the schedule changed"
        outdated_by = stored.shown.outdated_by or changed
        return replace(stored.shown, cleared=frozenset(stored.event_ids), outdated_by=outdated_by)

    def _request(self, event, solve, askable):
        stored = next(each for each in self._records.events() if each.id == event.key)
        for number in [*map(number_of, stored.sides)][:askable]:
            situation = replace(self._records.situation(number, event.key), rejected=())
            try:
                solution = solve(situation)
            except (ConflictError, InputError) as problem:
                raise RefusedError(str(problem)) from None
            if any(map(solution.clears, situation.assessments_to_clear([event.key]))):
                new = self._follow(Review(ProposalVerdict.REPLACE, solution, "", True), situation)
                shown = self._show(new)
                self.work()
                return shown
        raise RefusedError("There is no plan.")

    # Keeping what it says

    def _follow(self, review, situation):
        records, plan = self._records, review.solution.plan
        number = situation.satellite.catalog_number
        old = records.open_proposal(number)
        if review.verdict is ProposalVerdict.KEEP:
            if plan and plan.cleared:
                old.figures, old.event_ids = _figures(review.solution, situation)
            return old
        if old:
            old.state = ProposalState.SUPERSEDED if plan else ProposalState.WITHDRAWN
        if old or plan:
            self._tell_neighbors(number)
        if plan is None:
            return None
        figures, event_ids = _figures(review.solution, situation)
        first = next(iter(situation.worst_constraints(plan).values())).assessment
        findings = [*review.solution.findings[first], *situation.plan_warnings(plan)]
        try:
            label = situation.label(plan)
        except CalculationError:
            label = None
        key, cleared = len(records.proposals) + 1, frozenset(event_ids)
        shown = decision.Proposal(key, figures, findings, label, cleared, review.is_requested)
        records.proposals.append(StoredProposal(shown, situation, plan, figures, event_ids))
        return records.proposals[-1]

    def _save(self, number, burns):
        records = self._records
        records.burns[number] |= {burn.id: burn for burn in burns}
        for key in {burn.proposal_id for burn in burns} - {None}:
            plan = [each for each in records.burns[number].values() if each.proposal_id == key]
            needless = cancel_needless_returns(plan, burns[0].recorded_by, records.now)
            records.burns[number] |= {burn.id: burn for burn in needless}
        if any(burn.state is not BurnState.UPLINKED for burn in burns):
            self._plan_anew(number)

    def _change_fleet(self, number, **parts):
        records = self._records
        records.change_fleet(number, **parts)
        if stored := records.open_proposal(number):
            stored.shown = replace(stored.shown, outdated_by="the profile or orbit file changed")
        self._plan_anew(number)

    def _plan_anew(self, number):
        self._reviewed[number] = {}
        self._tell_neighbors(number)

    def _tell_neighbors(self, number):
        records = self._records
        for other in records.neighbors(number):
            latest = records.latest_proposal(other)
            if not (latest and latest.state is ProposalState.REJECTED):
                self._reviewed[other] = {}

    # Showing it

    def _report(self, stored):
        """Return what the service's own rules of approval read of a proposal."""
        label, events = stored.shown.label, {e.id: e for e in self._records.events()}
        answers = {k: answers_to(label, e.assessments) for k, e in events.items() if label}
        weighed = {key: each.event for key, each in events.items()}
        findings = [*stored.shown.findings]
        for each in filter(None, map(events.get, stored.event_ids)):
            reds = (m for m in each.event.counting if m.needs_maneuver and not m.recomputed)
            findings += (finding for m in reds for finding in each.assessments[m].findings)
        return SimpleNamespace(
            id=stored.shown.id,
            state=stored.state,
            maneuver=stored.figures,
            event_ids=stored.event_ids,
            deadline=stored.plan.deadline.to_datetime(),
            doubts=[each.message for each in findings if not each.actionable],
            rescreening=standing_of(label, answers, weighed, stored.event_ids),
            has_profile=True,
            needs_rescreening=False,
            successor_id=None,
            facts=(),
        )

    def _show(self, stored):
        report = self._report(stored)
        is_open = stored.state is ProposalState.PROPOSED
        return Proposal(
            report.id,
            stored.number,
            tuple(map(_read, stored.shown.maneuver.burns)),
            report.maneuver.total_pc_after,
            seconds(stored.plan.deadline.iso()),
            obstacle_to_approval(report, self._records.now.to_datetime()) if is_open else None,
            figures_digest(report),
        )


def _figures(solution, situation):
    """Return a plan's figures, and the events that it clears in order of time."""
    plan, worst = solution.plan, situation.worst_constraints(solution.plan)
    cleared = [
        e.id for e in situation.events if e.id in worst and solution.clears(worst[e.id].assessment)
    ]
    return plan_result(plan, (), next(iter(worst.values())).assessment), cleared


def _read(burn):
    return Burn(seconds(burn.start.iso()), burn.duration_s, tuple(map(float, burn.delta_v_rtn_m_s)))


def _write(ephemeris, purpose):
    file = ephemeris_file(ephemeris, EphemerisFormat.OEM, purpose)
    return read_ephemeris(file.name, file.text)
