"""The two ways to use Wideberth, behind the same few verbs, so that one story can try both."""

from datetime import UTC, datetime, timedelta
from itertools import count

import wideberth
from tests.support.screener import SentOrbit, moment
from wideberth.operations.proposals.clock import store_timed_changes

THRESHOLD, TARGET = 1e-4, 3.2e-6
# The screener's Pc differs from the planner's by its own interpolation and covariance.
CLEARED = 1.25 * TARGET


class Desk:
    """An operator with one satellite, a screener and a clock."""

    def __init__(self, screener, clock):
        self.screener, self._clock = screener, clock

    @property
    def now(self):
        return datetime.now(UTC)

    def wait(self, **duration):
        self.wait_until(self.now + timedelta(**duration))

    def wait_until(self, time):
        assert time > self.now
        self._clock.move_to(time)

    def wait_past(self, maneuver, **duration):
        self.wait_until(moment(maneuver["start"]) + timedelta(**duration))

    def submit(self, orbit):
        """Have an ephemeris screened, take in the answers, and return how many came."""
        self.wait(minutes=10)
        answers = self.screener.answer(orbit, self.now)
        self.receive(*answers)
        return len(answers)

    def hear_from_catalog(self, tracked=None):
        self.receive(*self.screener.catalog(self.now, tracked))

    def level(self, number=None):
        return self.event(number)["level"]

    def roles(self, number=None):
        """Return the role of each thread, by the basis of our satellite's orbit."""
        return {each["primary_basis"]: each["role"] for each in self.event(number)["threads"]}

    def is_cleared_by(self, orbit):
        return max(self.screener.pcs(orbit).values()) < CLEARED


class Command(Desk):
    """`wideberth.screen`, given all the messages so far each time."""

    def __init__(self, screener, clock, folder):
        super().__init__(screener, clock)
        self._folder, self._runs = folder, count()
        self._profile, self._orbit, self._messages, self._last = "", "", [], {}

    def configure(self, fleet):
        self._profile, self._last = fleet, {}

    def put_orbit(self, oem):
        (self._folder / "own.oem").write_bytes(oem)
        self._orbit, self._last = 'orbit_file = "own.oem"\n', {}

    def receive(self, *cdms):
        self._messages += cdms
        self._last = {}

    def screen(self, **options):
        fleet = self._folder / "fleet.toml"
        fleet.write_text(self._profile.replace("mass_kg", f"{self._orbit}mass_kg"))
        results = list(wideberth.screen(*self._messages, fleet=fleet, now=self.now, **options))
        assert [result.error for result in results if result.error] == []
        self._last = {self.now: results}
        return results

    def results(self, number=None):
        number = number or self.screener.first
        results = self._last.get(self.now) or self.screen()
        return [each for each in results if each["secondary"]["catalog_number"] == number]

    def event(self, number=None):
        first, *others = (result["event"] for result in self.results(number))
        assert all(other["level"] == first["level"] for other in others)
        return first

    def findings(self, number=None):
        return {each["code"] for result in self.results(number) for each in result["findings"]}

    def maneuver(self):
        found = [result.maneuver for result in self.results() if result.maneuver]
        assert all(each["burns"] == found[0]["burns"] for each in found)
        return found[0] if found else None

    def ephemeris(self, format="oem", field="ephemeris_files", **options):
        out = self._folder / f"out{next(self._runs)}"
        results = self.screen(out=out, formats=[format], **options)
        (name,) = {name for result in results if result.maneuver for name in result[field]}
        path = out / name
        return SentOrbit(path.name, path.read_text())


class Served(Desk):
    """The service's routes. Its timer and its jobs run whenever something has happened."""

    def __init__(self, screener, clock, service, client):
        super().__init__(screener, clock)
        self._service, self.client = service, client
        self.satellite = f"/fleet/satellites/{screener.satellite.number}"

    def get(self, route):
        return self._call("GET", route).json()

    def post(self, route, expect=None, **body):
        reply = self._call("POST", route, expect, json=body).json()
        self._service.work()
        return reply

    def fetch(self, route):
        reply = self._call("GET", route.removeprefix("/api/v1"))
        return SentOrbit(reply.headers["content-disposition"].split('"')[1], reply.text)

    def _call(self, method, route, expect=None, **request):
        reply = self.client.request(method, f"/api/v1{route}", **request)
        is_expected = reply.status_code == expect if expect else reply.is_success
        assert is_expected, f"{method} {route}: {reply.status_code} {reply.text}"
        return reply

    def wait_until(self, time):
        super().wait_until(time)
        store_timed_changes(self._service.engine, self.now)
        self._service.work()

    def configure(self, fleet):
        self._call("PUT", "/fleet", content=fleet)
        self._service.work()

    def put_orbit(self, oem):
        self._call("PUT", f"{self.satellite}/orbit", content=oem)
        self._service.work()

    def receive(self, *cdms):
        for cdm in cdms:
            assert self._call("POST", "/cdms", content=cdm).json()["stored"] == 1
        self._service.work()
        assert self.get("/status")["backlog"] == 0

    def event(self, number=None):
        number, events = number or self.screener.first, self.get("/events")["items"]
        (found,) = (each for each in events if each["secondary"]["catalog_number"] == number)
        return self.get(f"/events/{found['id']}") | {"level": found["risk"]["level"]}

    def findings(self, number=None):
        event = self.event(number)
        answers = [m for plan in event["proposals"] for m in plan["rescreening"]["messages"]]
        return {each["code"] for result in (event, *answers) for each in result["findings"]}

    def proposal(self, key=None):
        return self.get(f"/proposals/{key}") if key else self.event()["proposal"]

    def states(self):
        return [proposal["state"] for proposal in reversed(self.event()["proposals"])]

    def maneuver(self):
        """Return the maneuver that is still to be flown, if there is one."""
        plan = self.proposal()
        return plan["maneuver"] if plan and plan["state"] in ("proposed", "approved") else None

    def ephemeris(self, format="oem", purpose="special"):
        route = f"/proposals/{self.proposal()['id']}/ephemeris"
        return self.fetch(f"{route}?format={format}&purpose={purpose}")

    def approve(self, expect=None):
        return self.post(f"/proposals/{self.proposal()['id']}/decision", expect, decision="approve")

    def record(self, plan, status, expect=None):
        route = f"/proposals/{plan['id']}/execution"
        return self.post(route, expect, status=status, comment=f"Seen to be {status}")

    def alerts(self):
        return [alert["kind"] for alert in self.get("/alerts")["items"]]
