"""A storm day with 200 satellites, and the costs that must stay flat, beside an earlier release.

    python -m benchmarks.storm --releases now --parts storm plan

The earlier release is taken from git, and runs in this environment.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from benchmarks.serving import serving
from benchmarks.storm_day import FIRST_DEBRIS, Constellation, storm
from wideberth.orbits.time import Epoch

ROOT = Path(__file__).resolve().parents[1]
_LONGEST_STORM_S = 480
_FIFTY = """
import time
from benchmarks.planning import fifty_events, propose
propose(fifty_events(1.0)[:1])
events, start_s = fifty_events(1.0), time.process_time()
assert len(propose(events).plan.cleared) == 3
print(time.process_time() - start_s)
"""


def now():
    return Epoch.from_datetime(datetime.now(UTC)).rounded(1.0)


def cost_s(site, client, *bodies):
    """Return the processor time of all the service's processes, from a request until they rest."""
    before_s = site.processor_s().total()
    for body in bodies:
        client.post("/api/v1/cdms", content=body).raise_for_status()
    while client.get("/api/v1/status").json()["backlog"]:
        time.sleep(0.1)
    return site.processor_s().total() - before_s


def planned(client):
    reds = client.get("/api/v1/events", params={"level": "red", "limit": 1000}).json()["items"]
    return {each["secondary"]["catalog_number"] for each in reds if each["proposal"]}


def storm_day(start, constellation, given):
    """Send three batches at once, and watch as a dashboard would."""
    with start(constellation.fleet_file(constellation.count)) as site, site.client() as client:
        batches, reds = storm(constellation, now(), given.reds, given.greens)
        start_s, seen_s = time.perf_counter(), {}
        for body in batches:
            client.post("/api/v1/cdms", content=body).raise_for_status()
        while (clock_s := time.perf_counter() - start_s) < _LONGEST_STORM_S:
            status, have_plans = client.get("/api/v1/status").json(), planned(client)
            alerts = client.get("/api/v1/alerts", params={"limit": 1000}).json()["items"]
            milestones = {
                "the first red alert": any(each["kind"] == "red_event" for each in alerts),
                "the most urgent plan": reds[0] in have_plans,
                "all assessed": status["messages_assessed"] == status["messages_stored"],
                "the last plan": have_plans >= {*reds},
                "an empty queue": not status["backlog"],
            }
            seen_s = {name: clock_s for name, is_met in milestones.items() if is_met} | seen_s
            if not status["backlog"]:
                break
            time.sleep(0.5)
        for name in milestones:
            yield f"Storm: time to {name}", f"{seen_s[name]:.1f} s" if name in seen_s else "never"
        yield "Storm: reds with a plan", f"{len(have_plans & {*reds})} of {len(reds)}"
        ours = have_plans & {*constellation.numbers}
        yield "Storm: plans for two of our own, which the scan found", str(len(ours))
        yield "Storm: peak memory of the largest process", f"{site.peak_bytes() / 1e6:,.0f} MB"


def plan(start, constellation, _):
    """Each red is of another satellite, in turn in each shell, with an orbit file."""
    with start(constellation.fleet_file(9)) as site, site.client() as client:
        reds = (
            constellation.message(number, FIRST_DEBRIS + number, now() + 2e5, now(), 15.0)
            for number in constellation.numbers[:9]
        )
        costs_s = [cost_s(site, client, each) for each in reds]
        assert len(planned(client)) == len(costs_s)
        yield "A plan with the catalogue: the first", f"{costs_s[0]:.2f} s"
        yield "A plan with the catalogue: median", f"{statistics.median(costs_s):.2f} s"


def update(start, constellation, _):
    number = constellation.numbers[0]

    def sent(event, created, radial_m=600.0):
        tca = moment + 2e5 + 600.0 * event
        return constellation.message(number, FIRST_DEBRIS + event, tca, created, radial_m)

    for count in (50, 500):
        fleet, moment = constellation.fleet_file(1, False, False), now()
        with start(fleet) as site, site.client() as client:
            greens = b"".join(sent(event, moment - 900.0) for event in range(1, count))
            cost_s(site, client, greens, sent(0, moment - 900.0, 15.0))
            assert planned(client)
            costs_s = [cost_s(site, client, sent(event, moment)) for event in range(1, 8)]
            yield f"A harmless update beside {count} events", f"{statistics.median(costs_s):.2f} s"


def upload(start, constellation, _):
    number = constellation.numbers[0]
    text = constellation.orbit_file(number).read_text()
    for count in (1, 25):
        fleet, costs_s = constellation.fleet_file(count, False), []
        with start(fleet, scan_days=0.01) as site, site.client() as client:
            for event in range(1, 4):
                route = f"/api/v1/fleet/satellites/{number}/orbit"
                before_s = site.processor_s().total()
                client.put(route, content=text + "\n" * event).raise_for_status()
                green = constellation.message(number, FIRST_DEBRIS + event, now() + 2e5, now(), 600)
                cost_s(site, client, green)
                costs_s.append(site.processor_s().total() - before_s)
                site.wait_until_idle()
            name = f"An orbit upload and the next message, {count} stored"
            yield name, f"{statistics.median(costs_s):.2f} s"


def fifty(*_):
    folder = Path(os.environ["PYTHONPATH"]).parent
    said = subprocess.check_output([sys.executable, "-c", _FIFTY], cwd=folder, text=True)
    yield "A plan against 50 objects with the satellite's period", f"{float(said):.1f} s"


PARTS = {"storm": storm_day, "plan": plan, "update": update, "upload": upload, "fifty": fifty}


@contextmanager
def checked_out(release, scratch):
    """Have new processes run a commit, or with "now" the working tree."""
    folder = ROOT
    if release != "now":
        (folder := scratch / release).mkdir()
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    with patch.dict(os.environ, PYTHONPATH=str(folder / "service")):
        yield


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--releases", nargs="+", default=["now", "0dc444d"], metavar="COMMIT")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--satellites", type=int, default=200)
    parser.add_argument("--reds", type=int, default=60)
    parser.add_argument("--greens", type=int, default=3, help="events of each satellite")
    parser.add_argument("--orbits", type=Path, help="a folder to keep them in, for a day")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="wideberth-bench-") as scratch:
        constellation = Constellation(given.orbits or Path(scratch), given.satellites)
        constellation.write(now())

        def start(fleet, **settings):
            return serving(Path(tempfile.mkdtemp(dir=scratch)) / "site", 1, fleet, **settings)

        for release in given.releases:
            print(f"\n{release}", flush=True)
            with checked_out(release, Path(scratch)):
                for part in given.parts:
                    for name, value in PARTS[part](start, constellation, given):
                        print(f"{name:58}{value}", flush=True)


if __name__ == "__main__":
    main()
