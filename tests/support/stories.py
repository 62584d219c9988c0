"""How a story begins, and what several stories do."""

import re
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import time_machine
from fastapi.testclient import TestClient

from tests.support.operators import Command, Served
from tests.support.reference import SAMPLES
from tests.support.screener import Screener, TrueOrbit, moment
from wideberth.api.app import create_app
from wideberth.pipeline.publish import flight
from wideberth.store.access.tables import Role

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


def move_the_object(desk, burns, share):
    """Put the other object some share of the way to where these burns take the satellite."""
    screener = desk.screener
    (body,) = screener.population
    there = TrueOrbit(screener.satellite, burns).state(body.epoch)
    way = there[:3] - screener.truth.state(body.epoch)[:3]
    screener.population = [replace(body, state=body.state + share * np.r_[way, 0, 0, 0])]
    desk.wait(minutes=10)
    return screener.catalog(desk.now)


def true_pc(desk, burns):
    """Return the screener's Pc with the first object, had these burns been flown."""
    return desk.screener.pcs(TrueOrbit(desk.screener.satellite, burns))[desk.screener.first]
