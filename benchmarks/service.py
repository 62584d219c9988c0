"""The service under a national feed: real HTTP on loopback, and PostgreSQL on the same cores."""

import argparse
import statistics
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import psutil

from benchmarks import reading
from benchmarks.feed import SYNTAXES, Feed, fleet_file
from benchmarks.load import carry, time_to_ephemeris_s
from benchmarks.serving import serving, timed_get
from wideberth.orbits.time import Epoch

PAGES = ("/api/v1/events", "/api/v1/status", "/metrics", "/", "/?search=kestrel", "/fleet")
FEEDS = ("routine", "mixed")  # only the second has red events, and so plans


def orekit_per_s():
    """Return how many of NASA's messages Orekit reads and gives a 2D Pc, on one core."""
    (name, _), *_ = reading.MESSAGES.values()
    text, orekit = (reading.REFERENCE / name).read_text(), reading.orekit_reader(reading.RADIUS_M)
    with tempfile.TemporaryDirectory() as folder:
        paths = reading.distinct_copies(text, folder, reading.COPIES)
        for _ in range(reading.WARM_UP_ROUNDS[0]):
            orekit(paths)
        return 1e6 / statistics.median(
            reading.best_times_us([lambda: orekit(paths)])[0] for _ in range(20)
        )


def measure(site, feed, requests, connections, peer_per_s):
    """Yield each figure's name, its value and its goal."""
    used_s, empty_bytes, count = site.processor_s(), site.disk_bytes(), feed.messages
    psutil.cpu_times_percent()
    run = carry(site, feed, requests, connections)
    stolen = getattr(psutil.cpu_times_percent(), "steal", 0.0)
    used_s = site.processor_s() - used_s
    ratio = count / run.progress[-1][0] / peer_per_s
    yield f"Times Orekit's {peer_per_s:,.0f} /s", f"{ratio:.2f}", "1"
    yield from _rates(run, count)
    yield "Processor time that the host withheld", f"{stolen:.0f}%", ""
    yield from _under_load(run, feed)
    yield "Disk a message", f"{(site.disk_bytes() - empty_bytes) / count / 1e3:.1f} kB", ""
    for part, seconds in used_s.items():
        yield f"Processor time a message: {part}", f"{1e3 * seconds / count:.2f} ms", ""
    yield "One core of PostgreSQL would carry", f"{count / used_s['PostgreSQL']:,.0f} /s", ""
    with site.browser() as client:
        yield "Events by level and method", _census(client, feed), ""
        for path in PAGES:
            times_s = [timed_get(client, path)[1] for _ in range(60)]
            yield f"GET {path}, p95", f"{1e3 * np.percentile(times_s, 95):.0f} ms", "100 ms"
        slowest_s = max(time_to_ephemeris_s(client, *feed.late_red(n)) for n in range(3))
        yield "Idle: red CDM to ephemeris, slowest of 3", f"{slowest_s:.1f} s", "3 s"


def _rates(run, count):
    yield "From HTTP to stored and assessed", f"{count / run.progress[-1][0]:.0f} /s", ""
    for column, name in ((1, "Stored"), (2, "Assessed")):
        early = run.rate_per_s(column, 0.05 * count, 0.15 * count)
        late = run.rate_per_s(column, 0.9 * count, count)
        rates = f"{early:.0f}, {late:.0f} /s ({late / early - 1:+.0%})"
        yield f"{name}, around {count // 10:,} and at the end", rates, "-20%"


def _under_load(run, feed):
    answers_ms = "{:.0f}, {:.0f} ms".format(*1e3 * np.percentile(run.answers_s, [95, 100]))
    yield "Under load: status and red list, p95 and slowest", answers_ms, ""
    reds = feed.red_events()
    assert run.planned_s.keys() == set(reds.values()), f"Red: {reds}. Planned: {run.planned_s}"
    waits_s = [run.planned_s[reds[n]] - run.sent_s[n // feed.per_request] for n in reds]
    if reds:
        slowest = f"{max(waits_s):.1f} s"
        yield f"Under load: red CDM to plan, slowest of {len(reds)}", slowest, "30 s"
    halves = (max(half) / 1e6 for half in np.array_split(run.memory_bytes, 2))
    yield "Peak memory, first and second half", "{:.0f}, {:.0f} MB".format(*halves), "1,500 MB"
    yield "Largest backlog", f"{max(stored - done for _, stored, done in run.progress):,}", ""


def _census(client, feed):
    counts, cursor = Counter(), ""
    while cursor is not None:
        page = client.get("/api/v1/events", params={"limit": 1000, "cursor": cursor}).json()
        counts.update(event["risk"][key] for event in page["items"] for key in ("level", "method"))
        cursor = page["next"]
    assert counts.total() == 2 * feed.events, "The messages are not filed under their events"
    assert not counts["unknown"], counts
    return ", ".join(f"{count:,} {name}" for name, count in sorted(counts.items()))


def _arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=200_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--feeds", nargs="+", choices=FEEDS, default=FEEDS, help="a run for each")
    parser.add_argument("--syntax", choices=SYNTAXES, default="kvn")
    parser.add_argument("--per-request", type=int, default=500, help="messages in a request")
    parser.add_argument("--connections", type=int, default=2)
    parser.add_argument("--no-profiles", action="store_true", help="serve with no fleet file")
    return parser.parse_args()


def run(given, has_reds):
    now = Epoch.from_datetime(datetime.now(UTC))
    feed = Feed(given.messages, given.syntax, given.per_request, now, has_reds)
    print(
        f"\n{feed.messages:,} messages in {feed.syntax.upper()}, {feed.per_request} a request on "
        f"{given.connections} connections; workers: {given.workers}; "
        f"{'one event in 1,000' if has_reds else 'no event'} red"
    )
    with tempfile.TemporaryDirectory(prefix="wideberth-bench-") as scratch:
        folder = Path(scratch)
        requests, fleet = feed.write(folder), folder / "fleet.toml"
        fleet.write_text(fleet_file())
        with ProcessPoolExecutor(1) as pool:  # so that Java is gone before the service starts
            peer_per_s = pool.submit(orekit_per_s).result()
        with serving(folder / "site", given.workers, None if given.no_profiles else fleet) as site:
            for name, value, goal in measure(site, feed, requests, given.connections, peer_per_s):
                print(f"{name:52}{value:24}{goal and f'goal {goal}'}", flush=True)


def main():
    given = _arguments()
    for name in given.feeds:
        run(given, has_reds=name == "mixed")


if __name__ == "__main__":
    main()
