"""Every release must read the forms that earlier ones stored. This spells out form 1."""

import io
import json

import numpy as np
import pytest

from wideberth.avoidance.maneuver import Burn
from wideberth.orbits.time import Epoch
from wideberth.store.proposals.ephemerides import pack_ephemeris, unpack_ephemeris

HEADING = {
    "catalog_number": 99001,
    "name": "PÉTREL 1",
    "international_designator": None,
    "mass_kg": 150.0,
    "label": "burn01",
    "operator": {"name": "Petrel Operations"},
    "created_tai_ns": 5,
    "burns": [[70, [0.0, 0.02, 0.0], 3.0, 0.001, [0.25, 0.75], True]],
    "timeline": [9, [0.0, 60.0], [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]],
    "seams": [[70, 0, 1, [[1.0] * 6], [[2.0] * 6]]],
    "comments": ["From the orbit file"],
    "findings": [["ephemeris_shortened", "warning", "It ends early."]],
}


def packed(form):
    file, heading = io.BytesIO(), np.bytes_(json.dumps(HEADING | {"form": form}))
    arrays = {"tai_ns": [2**60 + 1], "states": [np.arange(6.0)], "triangles": [np.arange(21.0)]}
    np.savez(file, heading=heading, **arrays)
    return file.getvalue()


def test_form_1_is_read_and_survives_packing():
    for ephemeris in (
        unpack_ephemeris(packed(1)),
        unpack_ephemeris(pack_ephemeris(unpack_ephemeris(packed(1)))),
    ):
        assert (ephemeris.name, ephemeris.epochs) == ("PÉTREL 1", (Epoch(2**60 + 1),))
        assert ephemeris.burns == (
            Burn(Epoch(70), (0.0, 0.02, 0.0), 3.0, 0.001, (0.25, 0.75), True),
        )
        assert ephemeris.timeline.times_s.tolist() == [0.0, 60.0]
        assert ephemeris.covariances_eme2000[0, 1].tolist() == [1, 2, 4, 7, 11, 16]
        (gap,) = ephemeris.breaks
        assert (gap.rows, gap.to_later_orbit.sum()) == (slice(0, 1), 12)


def test_a_newer_form_is_not_guessed_at():
    with pytest.raises(ValueError, match="form 2"):
        unpack_ephemeris(packed(2))
