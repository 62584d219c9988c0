"""The attitude that pushes hardest along a given direction, the primer (Gottumukkala, §4.2)."""

import math

import numpy as np

from wideberth.avoidance.sail.nominal_track import SailConditions
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.sail import perpendicular_to, row_dots, unit_rows
from wideberth.orbits.kernels.compiler import kernel

_DOMINANCE = 100.0  # beyond this ratio the weaker force is ignored, as in the thesis
_RING = np.array([(math.cos(a), math.sin(a), 0.0) for a in np.arange(12) * math.pi / 12])
_FIRST_STRIDE, _LAST_STRIDE = 0.2, 2e-3


def best_normals(conditions: SailConditions, primers: Array) -> Array:
    """Return the sail's best normal for each primer.

    It has a closed form where light or air dominates, and is searched for where both count.
    """
    primers, light, air = unit_rows(primers), conditions.light_m_s2, conditions.air_m_s2
    light2, air2 = row_dots(light, light), row_dots(air, air)
    by_air = np.where(row_dots(air, primers) > 0, conditions.face_on, conditions.edge_on)
    by_light = best_for_light(conditions.rays, primers, conditions.edge_on)
    normals = np.where(light2 > air2, by_light, by_air)
    both = (_DOMINANCE**2 * np.minimum(light2, air2) > np.maximum(light2, air2))[:, 0]
    normals[both] = search_best_normals(
        light[both], air[both], primers[both], conditions.edge_on[both]
    )
    idle = (row_dots(primers, primers) == 0) | (light2 + air2 == 0)
    return np.where(idle, conditions.usual, normals)


def best_for_light(rays: Array, primers: Array, edge_on: Array) -> Array:
    """Return the normals at McInnes's cone angle, in a form with no singularity.

    Light cannot push straight towards the Sun, so for that primer the sail is edge-on.
    """
    cosine = row_dots(rays, primers).clip(-1, 1)
    angle = np.arccos(cosine)
    cone = (angle - np.arcsin(np.sin(angle) / 3)) / 2
    normals = np.cos(cone) * rays + np.sin(cone) * unit_rows(primers - cosine * rays)
    return np.where(cosine > -1 + 1e-9, normals, edge_on)


def search_best_normals(light: Array, air: Array, primers: Array, edge_on: Array) -> Array:
    """Search uphill from each attitude that is best for one force, and keep the greatest push.

    The third axis is the flow. Drag is not smooth where the sail is edge-on to the flow, and in
    these axes the search can follow that crease.
    """
    flow = unit_rows(air)
    axes = np.stack([edge_on, perpendicular_to(flow, edge_on, primers), flow], axis=1)
    seeds = best_for_light(unit_rows(light), primers, edge_on)
    light, primers, seeds = (np.einsum("nij,nj->ni", axes, v) for v in (light, primers, seeds))
    rays = unit_rows(light)
    drag = np.sqrt(row_dots(air, air) / row_dots(light, light)) * primers[:, 2:]
    lit = rays @ _RING.T
    on_crease = _RING[(np.abs(lit) * lit * (primers @ _RING.T)).argmax(axis=1)]
    seeds *= np.copysign(1.0, seeds[:, 2:])
    flattened = unit_rows(seeds * [1, 1, 0] + [1e-9, 0, 0])
    face_on = np.broadcast_to([0.0, 0.0, 1.0], seeds.shape)
    starts = np.stack([on_crease, flattened, seeds, face_on], axis=1)
    terms = np.hstack([rays, primers, drag])
    pushes = _climb(np.repeat(terms, starts.shape[1], axis=0), starts.reshape(-1, 3))
    best = starts[np.arange(len(starts)), pushes.reshape(starts.shape[:2]).argmax(axis=1)]
    return unit_rows(np.einsum("nij,ni->nj", axes, best))


@kernel
def _climb(terms: Array, normals: Array) -> Array:
    """Move each normal uphill in place, by compass search, and return the pushes reached."""
    pushes = np.empty(len(normals))
    for row in range(len(normals)):
        x, y, z = normals[row, 0], normals[row, 1], normals[row, 2]
        sx, sy, sz = terms[row, 0], terms[row, 1], terms[row, 2]
        px, py, pz, drag = terms[row, 3], terms[row, 4], terms[row, 5], terms[row, 6]
        best, stride = -math.inf, _FIRST_STRIDE
        while stride > _LAST_STRIDE:
            before = best
            for move in range(7):  # a stride each way along each axis, after none at all
                a = x + stride * ((move == 1) - (move == 2))
                b = y + stride * ((move == 3) - (move == 4))
                c = max(z + stride * ((move == 5) - (move == 6)), 0.0)
                scale = 1 / math.sqrt(a * a + b * b + c * c)
                a, b, c = scale * a, scale * b, scale * c
                lit = a * sx + b * sy + c * sz
                push = abs(lit) * lit * (a * px + b * py + c * pz) + drag * c
                if push > best + 1e-9:
                    x, y, z, best = a, b, c, push
            if not best > before + 1e-4 * stride:
                stride /= 3
        normals[row, 0], normals[row, 1], normals[row, 2], pushes[row] = x, y, z, best
    return pushes
