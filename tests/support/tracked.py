"""A satellite of the sample fleet that sends its GNSS fixes to the service."""

import numpy as np
import pytest
import time_machine

from tests.support.fix_files import element_set_through
from tests.support.reference import SAMPLES
from tests.support.scenes import message
from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.operations.fits import job
from wideberth.orbits.forces.celestial import celestial_table, positions_itrf
from wideberth.orbits.forces.gravity import MAX_DEGREE
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel, propagate

RED = (SAMPLES / "red.cdm").read_bytes()
SATELLITE = "/api/v1/fleet/satellites/99001"
FIXES = f"{SATELLITE}/fixes"
_MODEL = ForceModel(Surface(2.2 * 0.009, 1.3 * 0.009), degree=MAX_DEGREE, has_tides=True)


class Tracked:
    """PETREL 1, on the red sample's orbit until it burns. Hours count from that message's date."""

    def __init__(self, cdm=RED):
        sent = message(cdm)
        self.zero, self.tca, self.burns = sent.created.rounded(60.0), sent.tca, []
        self._origin = self.at(-18.0)  # before any burn
        back_s = np.array([self._origin - sent.tca])
        self._state = propagate(_MODEL, sent.tca, sent.object1.state_eme2000, back_s).states[0]

    def at(self, hours):
        return self.zero + 3600.0 * hours

    def burn(self, hours, in_track_m_s):
        self.burns.append(Burn(self.at(hours) + 2.0, (0.0, in_track_m_s, 0.0), 4.0, 0.0))

    def states(self, epochs):
        times_s = np.array([epoch - self._origin for epoch in epochs])
        thrust = thrust_of(self.burns, self._origin)
        return propagate(_MODEL, self._origin, self._state, times_s, thrust).states

    def csv(self, first_h, last_h, *, late_s=0.0, step_s=120.0):
        """Return fixes with 3 m of noise, whose times are `late_s` wrong."""
        first, times_s = self.at(first_h), np.arange(0.0, 3600.0 * (last_h - first_h), step_s)
        epochs = [first + time_s for time_s in times_s.tolist()]
        table = celestial_table(first, 0.0, times_s[-1])
        positions = positions_itrf(table, times_s, self.states(epochs))
        random = np.random.default_rng(round(abs(first_h) * 100))
        rows = zip(epochs, positions + random.normal(0, 3, positions.shape), strict=True)
        lines = (f"{(t + late_s).calendar()},{x:.1f},{y:.1f},{z:.1f}\n" for t, (x, y, z) in rows)
        return "time_utc,x_m,y_m,z_m\n" + "".join(lines)


class FitDesk:
    """The routes of the fixes, with a clock that only the test moves."""

    def __init__(self, service, client, clock, truth):
        self.service, self.client, self._clock, self.truth = service, client, clock, truth

    def move_to(self, hours):
        self._clock.move_to(self.truth.at(hours).to_datetime())

    def post(self, text, **layout):
        self._clock.shift(1)
        reply = self.client.post(FIXES, content=text, params=layout)
        assert reply.status_code == 202, reply.text
        return reply.headers["Location"]

    def fit(self, text, **layout):
        """Post a file, let the jobs run, and return what has become of it."""
        location = self.post(text, **layout)
        self.service.work()
        # That worker stops if the fit's own thread has the next job locked. A real one waits.
        job._fitting.submit(lambda: None).result()
        self.service.work()
        return self.client.get(location).json()

    def track(self, first_h, last_h):
        """Send the right fixes, at the time of the last."""
        self.move_to(last_h)
        file = self.fit(self.truth.csv(first_h, last_h))
        assert (file["state"], file["cause"]) == ("fitted", None)
        return file["fit"]

    def put_element_set(self, hours):
        epoch = self.truth.at(hours)
        elements = element_set_through(99001, self.truth.states([epoch])[0], epoch)
        ours = elements.replace(b"2020-101A", b"2022-901A")
        reply = self.client.put(f"{SATELLITE}/orbit", content=ours)
        assert reply.is_success, reply.text
        return reply.json()

    def status(self):
        return self.client.get(FIXES).json()

    def digest(self):
        return self.client.get(f"{SATELLITE}/orbit").json().get("sha256")

    def burns(self):
        return self.client.get(f"{SATELLITE}/burns").json()["items"]

    def alerts(self):
        return [each["kind"] for each in self.client.get("/api/v1/alerts").json()["items"]]

    def error_m(self, hours):
        """Return how far the orbit that will be flown is from the truth."""
        reply = self.client.get(f"{SATELLITE}/ephemeris")
        assert reply.is_success, reply.text
        flown = read_orbit(reply.content, "flown").states_at(self.truth.at(hours), np.zeros(1))
        return np.linalg.norm((flown - self.truth.states([self.truth.at(hours)]))[0, :3])


@pytest.fixture(scope="session")
def _coasting():
    return Tracked()


@pytest.fixture
def desk(service, client, _coasting, monkeypatch):
    """Every test is over in three days, and flying each orbit for a week would double its cost."""
    monkeypatch.setattr("wideberth.operations.fits.fitting.PREDICTED_DAYS", 3.0)
    monkeypatch.setattr("wideberth.pipeline.publish.flight._SCREENING_S", 30 * 3600.0)
    _coasting.burns = []
    with time_machine.travel(_coasting.at(0).to_datetime(), tick=False) as clock:
        yield FitDesk(service, client, clock, _coasting)
