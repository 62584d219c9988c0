"""Orbits to dispose of, and the command that does it."""

import json
import math

import numpy as np
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from wideberth.cli.app import app
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M


def at_perigee(perigee_km, apogee_km, inclination_deg, node_deg=57, argument_deg=53):
    low_m, high_m = EARTH_RADIUS_M + 1e3 * perigee_km, EARTH_RADIUS_M + 1e3 * apogee_km
    speed_m_s = math.sqrt(EARTH_MU * (2 / low_m - 2 / (low_m + high_m)))
    turn = Rotation.from_euler("ZXZ", [node_deg, inclination_deg, argument_deg], degrees=True)
    return turn.apply([[low_m, 0, 0], [0, speed_m_s, 0]]).ravel()


def write_opm(path, time, state):
    keys = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    values = {
        "CCSDS_OPM_VERS": "2.0",
        "CREATION_DATE": time,
        "ORIGINATOR": "TEST",
        "OBJECT_NAME": "OLD",
        "OBJECT_ID": "2010-001A",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": "UTC",
        "EPOCH": time,
    } | dict(zip(keys, np.asarray(state) / 1e3, strict=True))
    path.write_text("".join(f"{key} = {value}\n" for key, value in values.items()))
    return path


def disposal(line, *more):
    return CliRunner().invoke(app, ["disposal", *line.split(), *map(str, more)])


def answer(line, *more):
    run = disposal(line, *more, "--json")
    assert run.exit_code == 0, run.output
    return json.loads(run.stdout)


def refusal(line, *more):
    run = disposal(line, *more)
    assert (run.exit_code, run.stdout) == (2, "")
    return run.stderr
