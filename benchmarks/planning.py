"""The time to plan, on one core and without the ephemeris, and what the best direction saves."""

import time
from statistics import median

from benchmarks.nasa import assessed, best_time_s, table
from tests.support.scenes import crossing, edited, message
from wideberth.avoidance.strategy import Strategy
from wideberth.fleet.roster import Fleet
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose import propose


def delta_v_m_s(path, **options):
    return propose([assessed(path, **options)]).plan.maneuver.delta_v_m_s


def slow_pc(path):
    """Return the Pc of a slow encounter, if there is any to speak of."""
    event = assessed(path)
    return event.pc if event.relative_speed_m_s < 200 and event.pc > 1e-10 else None


def fifty_events(pace):
    """Return three red events and 47 near misses of one satellite, over five days."""
    offsets = [(15, 40, 0)] * 2 + [(150 * (-1) ** n, 0, 0) for n in range(47)]
    others = [
        crossing(7000 * (n + 1), offset, 99102 + n, pace=pace) for n, offset in enumerate(offsets)
    ]
    return [assess(open_case(message(m), Fleet(), Options(), None)) for m in (edited(), *others)]


if __name__ == "__main__":
    reds = [row["path"] for row in table() if float(row["nc_3d"]) > 1e-4]
    for strategy in (Strategy.TANGENTIAL, Strategy.MIN_PC):
        events = [assessed(path, strategy=strategy) for path in reds]
        times_ms = [1e3 * best_time_s(lambda e=event: propose([e]), 2) for event in events]
        print(
            f"One {strategy} plan: median {median(times_ms):.0f} ms, worst {max(times_ms):.0f} ms"
        )
    pairs = [(row["path"], pc) for row in table() if (pc := slow_pc(row["path"]))]
    events = [assessed(path, threshold=pc / 3, target=pc / 100) for path, pc in pairs]
    events.append(fifty_events(1.0)[1])
    worst_s = max(best_time_s(lambda e=event: propose([e]), 1) for event in events)
    print(f"A plan for a co-orbiting pair, worst of {len(events)}: {worst_s:.2f} s (goal 3)")
    for pace, kind in ((1.005, "other periods"), (1.0, "the satellite's period")):
        events, start_s = fifty_events(pace), time.process_time()
        assert len(propose(events).plan.cleared) == 3
        print(f"A plan against 50 objects with {kind}: {time.process_time() - start_s:.2f} s")
    for orbits in (0, 2, None):
        savings = [
            1
            - delta_v_m_s(path, strategy=Strategy.MIN_PC, orbits=orbits)
            / delta_v_m_s(path, orbits=orbits)
            for path in reds
        ]
        print(f"min-pc saves, N={orbits}: median {median(savings):.1%}, most {max(savings):.1%}")
