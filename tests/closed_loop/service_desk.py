"""The desk that is the real service: its routes, its jobs and PostgreSQL, on the world's clock."""

from contextlib import contextmanager

import time_machine
from fastapi.testclient import TestClient

from tests.closed_loop.clock import iso, moment, seconds
from tests.closed_loop.desk import (
    Event,
    Proposal,
    RefusedError,
    read_burn,
    read_ephemeris,
    write_burn,
)
from wideberth.api.app import create_app
from wideberth.operations.proposals.clock import store_timed_changes
from wideberth.store.access.tables import Role


@contextmanager
def service_desk(service):
    with time_machine.travel(moment(-4 * 86_400), tick=False) as clock:
        app, headers = create_app(service.engine, 10**7), service.bearer("night shift", Role.ADMIN)
        with TestClient(app, headers=headers) as client:
            yield ServiceDesk(service, client, clock)


class ServiceDesk:
    def __init__(self, service, client, clock):
        self._service, self._client, self._clock = service, client, clock
        self._listed = None

    def advance(self, now_s):
        self._clock.move_to(moment(now_s))
        store_timed_changes(self._service.engine, moment(now_s))
        self.work()

    def configure(self, fleet_toml):
        self._change("PUT", "/fleet", content=fleet_toml)

    def post(self, cdms):
        """They arrive in the opposite order to that in which the pure desk gets them."""
        files = [("files", (f"{index}.cdm", cdm)) for index, cdm in enumerate(cdms[::-1])]
        receipt = self._call("POST", "/cdms", files=files).json()
        assert receipt["stored"] + receipt["duplicates"] == len(cdms), receipt

    def work(self):
        """Messages go first. A plan made from half a batch would be kept, though it differs."""
        self._listed = None
        self._service.work(queues=["assess"])
        self._service.work()

    def events(self):
        return [
            Event(
                each["id"],
                frozenset(each[side]["catalog_number"] for side in ("primary", "secondary")),
                seconds(each["tca"]),
                each["risk"]["level"],
            )
            for each in self._list_events()
        ]

    def open_proposal(self, number):
        found = {p["id"]: p for each in self._list_events() if (p := each["proposal"])}
        open_ones = (_proposal(each) for each in found.values() if each["state"] == "proposed")
        return next((each for each in open_ones if each.number == number), None)

    def plan_again(self, event):
        return _proposal(self._change("POST", f"/events/{event.key}/proposals", json={}))

    def type_burns(self, event, burns):
        typed = [
            {"epoch": iso(b.start_s + b.duration_s / 2), "delta_v_rtn_m_s": b.delta_v}
            for b in burns
        ]
        route = f"/events/{event.key}/proposals"
        return _proposal(self._change("POST", route, json={"burns": typed}))

    def approve(self, proposal, override=None):
        body = {"decision": "approve", "override": override, "shown": proposal.figures}
        return _proposal(self._change("POST", f"/proposals/{proposal.key}/decision", json=body))

    def reject(self, proposal):
        self._change("POST", f"/proposals/{proposal.key}/decision", json={"decision": "reject"})

    def cancel(self, proposal):
        self._change("POST", f"/proposals/{proposal.key}/cancel", json={})

    def schedule(self, number):
        items = self._call("GET", f"/fleet/satellites/{number}/burns").json()["items"]
        return {each["id"]: read_burn(each) for each in items if each["state"] != "cancelled"}

    def put_routine_burns(self, number, burns):
        items = [{"id": burn_id, **write_burn(burn)} for burn_id, burn in burns.items()]
        self._change("PUT", f"/fleet/satellites/{number}/burns", json={"items": items})

    def record(self, number, burn_id, status):
        route = f"/fleet/satellites/{number}/burns/{burn_id}/execution"
        self._change("POST", route, json={"status": status})

    def put_orbit(self, number, oem, contains):
        query = {} if contains is None else {"contains": ",".join(contains)}
        self._change("PUT", f"/fleet/satellites/{number}/orbit", content=oem, params=query)

    def candidate_ephemeris(self, proposal):
        return _ephemeris(self._call("GET", f"/proposals/{proposal.key}/ephemeris"))

    def operational_ephemeris(self, number):
        return _ephemeris(self._call("GET", f"/fleet/satellites/{number}/ephemeris"))

    def _list_events(self):
        if self._listed is None:
            page = self._call("GET", "/events", params={"limit": 500}).json()
            assert page["next"] is None
            self._listed = page["items"]
        return self._listed

    def _change(self, method, route, **request):
        try:
            return self._call(method, route, **request).json()
        finally:
            self.work()

    def _call(self, method, route, **request):
        reply = self._client.request(method, f"/api/v1{route}", **request)
        if reply.status_code == 409 or (reply.status_code == 404 and "ephemeris" in route):
            raise RefusedError(reply.json()["detail"])
        assert reply.is_success, f"{method} {route}: {reply.status_code} {reply.text}"
        return reply


def _proposal(fields):
    plan = fields["maneuver"]
    return Proposal(
        fields["id"],
        plan["satellite"]["catalog_number"],
        tuple(map(read_burn, plan["burns"])),
        plan["total_pc_after"],
        seconds(fields["deadline"]),
        fields["approval_barred"],
        fields["figures_digest"],
    )


def _ephemeris(reply):
    return read_ephemeris(reply.headers["content-disposition"].split('"')[1], reply.text)
