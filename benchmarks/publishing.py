"""The time of a 7-day ephemeris with a burn, of its files, and of all five steps on a message."""

import tempfile

import wideberth
from benchmarks.nasa import ROOT, assessed, best_time_s
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat
from wideberth.orbits.forces import celestial
from wideberth.pipeline.propose import propose
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.files import ephemeris_file

RED, FLEET = ROOT / "cdm_samples" / "red.cdm", ROOT / "cdm_samples" / "fleet.toml"


def show(name, work):
    def afresh():
        celestial.celestial_row.cache_clear()  # or the Sun and Moon would be ready
        work()

    print(f"{name:<48}{best_time_s(afresh):6.2f} s", flush=True)


def screen():
    with tempfile.TemporaryDirectory() as out:
        (result,) = wideberth.screen(RED, fleet=FLEET, out=out)
    assert result["maneuver"]
    assert result["ephemeris_files"]


if __name__ == "__main__":
    red = assessed(RED)
    maneuver = propose([red]).plan.maneuver
    ephemeris = publish(red.case.satellite_state, maneuver)
    show(
        f"{len(ephemeris.epochs)} states with covariance, 36x36",
        lambda: publish(red.case.satellite_state, maneuver),
    )
    for format in EphemerisFormat:
        show(f"Their text as {format}", lambda format=format: ephemeris_file(ephemeris, format))
    show("screen, with the burn and no-burn OEMs (goal 3)", screen)
