"""A damaged orbit file gives the same orbit or a refusal, however it was saved."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.archives import zipped
from tests.support.damage import WOUNDS, wounded
from tests.support.orbit_forms import FORMS, RED, STATES, covariance_in, read, states_in
from wideberth.errors import InputError

FILES = {name: text.encode() for name, text in FORMS.items()} | {
    "teme": FORMS["oem"].replace("EME2000", "TEME").encode(),
    "gzip": gzip.compress(FORMS["ocm"].encode(), mtime=0),
    "zip": zipped({"ours.e": FORMS["stk"]}),
}
HARMLESS = (
    lambda line: line + "\r",
    lambda line: f"  {line}\t",
    lambda line: line + "\n",
    lambda line: line.replace(" ", "\t "),
    lambda line: line.replace("e+", "D+").replace(" -", " −"),
)


def outcome(data):
    try:
        return read(data)
    except InputError as refusal:
        assert re.fullmatch(r"orbit\S*: .{5,500}", refusal.message, re.DOTALL)  # noqa: PT017
        return None


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=100)
@given(WOUNDS)
def test_damaged_bytes_give_an_orbit_or_a_refusal(name, wounds):
    if orbit := outcome(wounded(FILES[name], wounds)):
        assert np.isfinite(orbit.state_near(RED.tca)[1]).all()


@pytest.mark.parametrize("name", FORMS)
@settings(max_examples=25)
@given(st.randoms(use_true_random=True), st.sampled_from(["utf-8-sig", "utf-16"]))
def test_another_layout_gives_the_same_orbit(name, chance, encoding):
    text = "\n".join(chance.choice(HARMLESS)(line) for line in FORMS[name].splitlines()) + "\n"
    orbit, clean = read(text.encode(encoding)), read(FORMS[name])
    assert (states_in(orbit) == states_in(clean)).all()
    assert (covariance_in(orbit) == covariance_in(clean)).all()


@pytest.mark.parametrize("name", FORMS)
def test_a_lost_line_never_moves_the_orbit_silently(name):
    lines = FORMS[name].splitlines(keepends=True)
    for place in range(len(lines)):
        orbit = outcome("".join(lines[:place] + lines[place + 1 :]))
        if orbit and not orbit.findings:
            state = orbit.state_near(RED.tca)[1]
            assert state == pytest.approx(RED.object1.state_eme2000, abs=0.01), lines[place]


def stated_covariances(orbit):
    """As read. A turn into EME2000 would add rounding that depends on the neighbouring states."""
    tables = (segment.covariances for segment in orbit.segments)
    return {
        row
        for each in tables
        for row in zip(
            each.tai_ns, each.frames, each.rotating, map(tuple, each.triangles), strict=True
        )
    }


@pytest.mark.parametrize("name", FORMS)
def test_a_cut_never_changes_a_number_silently(name):
    text, clean = FORMS[name], read(FORMS[name])
    for end in range(len(text) - 700, len(text)):
        if (orbit := outcome(text[:end])) and not orbit.findings:
            last = orbit.state_near(orbit.stop)[1]
            assert abs(STATES - last).max(axis=1).min() < 1e-5, text[:end][-60:]
            assert stated_covariances(orbit) <= stated_covariances(clean), text[:end][-60:]
