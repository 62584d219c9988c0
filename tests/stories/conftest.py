import re
from contextlib import ExitStack
from datetime import timedelta

import pytest
import time_machine
from fastapi.testclient import TestClient

from tests.reference import SAMPLES
from tests.screener import Screener, moment
from tests.service import service
from tests.stories.operators import Command, Served
from wideberth.api.app import create_app
from wideberth.pipeline.publish import flight
from wideberth.store.access.tables import Role

__all__ = ["service"]

NASA = "nasa-cara/000037849_conj_000013512_20210612_084905_20210611_062043.cdm"
FLEET = """
[policy]
{policy}
[[satellites]]
catalog_number = {number}
mass_kg = 1200
[satellites.thruster]
thrust_n = 4
specific_impulse_s = 220
magnitude_error = 0.03
pointing_error_deg = 1.0
{thruster}
"""


@pytest.fixture(autouse=True)
def short_ephemerides(monkeypatch):
    """Every story is over in 30 hours, and flying each plan for a week would triple its cost."""
    monkeypatch.setattr(flight, "_SCREENING_S", 30 * 3600.0)


@pytest.fixture
def begin(request, tmp_path, migrated_template):
    """Return a function that seats an operator at a desk, where a red CDM has just come."""

    def desk_of(kind, screener, now):
        if kind == "screen":
            return Command(screener, stack.enter_context(_clock(now)), tmp_path)
        service = request.getfixturevalue("service")
        app, headers = create_app(service.engine, 10**7), service.bearer("night shift", Role.ADMIN)
        client = stack.enter_context(TestClient(app, headers=headers))
        return Served(screener, stack.enter_context(_clock(now)), service, client)

    def begin(kind, scene="sample", policy="", thruster=""):
        if scene in ("sample", "no message yet"):
            # The best burn is then three hours off, and no thread lapses in the course of a story.
            screener = Screener((SAMPLES / "red.cdm").read_bytes())
            now = screener.tca - timedelta(hours=27)
            (first,) = screener.catalog(now)
        else:
            first = (request.getfixturevalue("reference") / NASA).read_bytes()
            screener = Screener(first)
            now = moment(re.search(r"CREATION_DATE *= *(\S+)", first.decode())[1])
        desk = desk_of(kind, screener, now)
        number = screener.satellite.number
        desk.configure(FLEET.format(number=number, policy=policy, thruster=thruster))
        if scene.endswith("orbit file"):
            desk.put_orbit(screener.orbit_file(now))
        if scene != "no message yet":
            desk.receive(first)
        return desk

    with ExitStack() as stack:
        yield begin


def _clock(now):
    return time_machine.travel(now, tick=False)
