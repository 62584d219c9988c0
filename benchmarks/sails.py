"""The time of a full search for a sail, what steering for Pc gains, and the thesis's scenarios."""

from statistics import median

from benchmarks.nasa import assessed, best_time_s, table
from tests.support.sails import THESIS_LAWS, acs3, planned, thesis_leads_s
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.pipeline.propose.threats import threat_of


def gain(by_law):
    eight = [value for law, value in by_law.items() if value and law != "steer-for-pc"]
    return 1 - by_law["steer-for-pc"] / min(eight)


if __name__ == "__main__":
    for altitude_km in (500, 590, 1000):
        for aspect_deg in (0, 90):
            leads_s = thesis_leads_s(altitude_km, aspect_deg)
            hours = (f"{law} {leads_s[law] / HOUR_S:.2f}" for law in (*THESIS_LAWS, "steer-for-pc"))
            print(f"{altitude_km} km, aspect {aspect_deg}°, in hours: {', '.join(hours)}")
    satellite, studies, times_s = acs3(max_slew_deg_s=0.5), [], []
    for row in [row for row in table() if float(row["nc_3d"]) > 1e-4]:
        threats = [threat_of(assessed(row["path"]), to_clear=True)]
        times_s.append(
            best_time_s(lambda t=threats: studies.append(planned(t, satellite, DAY_S)), 1)
        )
    found = [study for study in studies[::2] if study.sailing]
    print(f"{len(found)} of {len(times_s)} red events are cleared within a day")
    print(f"A full search: median {median(times_s):.2f} s, worst {max(times_s):.2f} s")
    for name in ("durations_s", "leads_s"):
        gains = [gain(getattr(study.timing, name)) for study in found]
        print(f"Steering for Pc shortens {name}: median {median(gains):.0%}, most {max(gains):.0%}")
