"""Write a sail's timeline as a CCSDS Attitude Ephemeris Message (504.0-B-2)."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.formats.ephemeris.lines import header, object_and_frame, printable
from wideberth.orbits.arrays import Array
from wideberth.risk.encounter import across


def aem_text(ephemeris: Ephemeris) -> str:
    timeline = ephemeris.timeline
    assert timeline is not None
    epochs = [(timeline.origin + time_s).calendar() for time_s in timeline.times_s.tolist()]
    rows = zip(epochs, _quaternions(timeline.normals_eme2000), strict=True)
    lines = [
        *header(ephemeris, "CCSDS_AEM_VERS = 2.0"),
        "",
        "META_START",
        "COMMENT Body +Z is the sail's normal. The roll about it is free; the least is written.",
        "COMMENT Before and after this span the satellite flies its usual attitude.",
        *object_and_frame(ephemeris)[:3],
        "REF_FRAME_A = EME2000",
        "REF_FRAME_B = SC_BODY_1",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "ATTITUDE_TYPE = QUATERNION",
        "INTERPOLATION_METHOD = LINEAR",
        "INTERPOLATION_DEGREE = 1",
        "META_STOP",
        "",
        "DATA_START",
        *(epoch + " %.9f" * 4 % tuple(quaternion) for epoch, quaternion in rows),
        "DATA_STOP",
        "",
    ]
    return "\n".join(printable(lines))


def _quaternions(normals: Array) -> Iterator[Array]:
    """Yield the turn from EME2000's axes to the body's, scalar last.

    Each follows from the one before by the shortest turn, so that a reader who interpolates the
    quaternions moves the normal along the great circle, as the plan does.
    """
    from scipy.spatial.transform import Rotation

    first = across(normals[0])[0]
    attitude = Rotation.from_matrix(
        np.column_stack([first, np.cross(normals[0], first), normals[0]])
    )
    yield attitude.as_quat()
    for before, after in pairwise(normals):
        attitude = Rotation.from_quat([*np.cross(before, after), 1 + before @ after]) * attitude
        yield attitude.as_quat()
