"""Messages and fleet files made to order."""

import re

import numpy as np

import wideberth
from tests.support.independent import fly, rtn, seconds, with_impulses
from tests.support.reference import SAMPLES
from wideberth.formats.cdm.reader import read_messages

AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
COVARIANCE_KEYS = [f"C{AXES[i]}_{AXES[j]}" for i in range(6) for j in range(i + 1)]
STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
THRUSTER = "[satellites.thruster]\nthrust_n = 20\nspecific_impulse_s = 220\n"


def message(data):
    (conjunction,) = read_messages(data if isinstance(data, bytes) else data.read_bytes(), "test")
    return conjunction


def cdm(
    states,
    covariances_rtn,
    radius_m,
    tca="2025-03-12T00:00:00.000",
    created="2025-03-11T00:00:00.000",
    numbers=(99001, 99101),
):
    """Write a bare KVN message from SI states and RTN covariances of any size up to 6x6."""
    lines = ["CCSDS_CDM_VERS = 1.0", f"CREATION_DATE = {created}", "ORIGINATOR = TEST"]
    lines += [f"MESSAGE_ID = {numbers[0]}_{numbers[1]}_{created}"]
    lines += [f"COMMENT HBR = {radius_m} [m]", f"TCA = {tca}"]
    for index, (number, state, matrix) in enumerate(
        zip(numbers, states, covariances_rtn, strict=True)
    ):
        lines += [f"OBJECT = OBJECT{index + 1}", f"OBJECT_DESIGNATOR = {number}"]
        lines += [f"OBJECT_NAME = SAT {number}", "REF_FRAME = EME2000"]
        lines += [f"{key} = {v / 1000:.17g}" for key, v in zip(STATE_KEYS, state, strict=True)]
        terms = [matrix[i][j] if i < len(matrix) else 0 for i in range(6) for j in range(i + 1)]
        lines += [f"{key} = {v:.17g}" for key, v in zip(COVARIANCE_KEYS, terms, strict=True)]
    return "\n".join(lines).encode()


def edited(name="red.cdm", section=0, **values):
    """Return a KVN sample with new values in one section: 0 for the header, or an object's."""
    parts = re.split(r"(?m)^(?=OBJECT +=)", (SAMPLES / name).read_text())
    for key, value in values.items():
        line = "" if value is None else f"{key} = {value}\n"
        parts[section], count = re.subn(rf"(?m)^{key} +=.*\n", line, parts[section])
        parts[section] += "" if count else line
    return "".join(parts).encode()


def fleet_file(folder, number=99001, satellite="", rest=THRUSTER, mass_kg=1000):
    """Write a fleet of one. `satellite` holds its own keys, and `rest` the tables after them."""
    path = folder / "fleet.toml"
    head = f"[[satellites]]\ncatalog_number = {number}\nmass_kg = {mass_kg}\n"
    path.write_text(f"{head}{satellite}\n{rest}")
    return path


def findings(result, severity=None):
    """Return a result's finding messages by code."""
    chosen = (each for each in result["findings"] if severity in (None, each["severity"]))
    return {finding["code"]: finding["message"] for finding in chosen}


def crossing(later_s, offset_rtn_m=(15, 40, 0), number=99102, burns=(), angle=2.0, pace=1.0):
    """Return a message for the red sample's satellite, some time after that sample's TCA.

    The other object passes at an offset from where the satellite would be after some burns.
    At a `pace` of 1 it has the satellite's speed, and so meets it again on every orbit.
    """
    red = message(edited())
    tca, state = red.tca + later_s, fly(red.object1.state_eme2000, 0.0, later_s)
    impulses = [(seconds(b["epoch"], tca.iso()), np.array(b["delta_v_rtn_m_s"])) for b in burns]
    there = with_impulses(state, impulses) if burns else state
    axes, speed = rtn(there), pace * np.linalg.norm(there[3:])
    heading = np.array([0, np.cos(angle), np.sin(angle)])
    other = np.r_[there[:3] + np.array(offset_rtn_m) @ axes, speed * heading @ axes]
    relative = other - state
    shift_s = round(-relative[:3] @ relative[3:] / (relative[3:] @ relative[3:]), 3)
    states = [fly(each, 0.0, shift_s) for each in (state, other)]
    covariances = red.object1.covariance_rtn, red.object2.covariance_rtn
    return cdm(states, covariances, 6, tca + shift_s, red.created, (99001, number))


def trap(fleet=None):
    """Return the red sample, and a green message that the best burn for it would make red."""
    (alone,) = wideberth.screen(edited(), fleet=fleet)
    return edited(), crossing(90_000, (0, 0, 0), burns=alone.maneuver["burns"])
