"""The sample `red.cdm` as a CSM, in several likely shapes."""

import numpy as np

from tests.support.cdm_forms import FLAT, KVN, read
from wideberth.formats.cdm.keywords import STATE_KEYS

CDM = read(KVN.replace("EME2000", "TDR"))
TERMS = {"UU": (0, 0), "VU": (1, 0), "VV": (1, 1), "UW": (2, 0), "WV": (2, 1), "WW": (2, 2)}


def elements(names, values, prefix=""):
    """Return an XML element for each name and value."""
    pairs = zip(names, values, strict=True)
    return "".join(f"<{prefix}{name}>{value}</{prefix}{name}>" for name, value in pairs)


def children(role, number, state, covariance):
    """Write an object with each number in an element of its own."""
    return (
        f"<{role}Satellite><catalogNumber>{number}</catalogNumber><apogee>700</apogee>"
        f"<EFGPosition>{elements('EFG', state[:3] * 1e3)}</EFGPosition>"
        f"<velocityVector>{elements('xyz', state[3:] * 1e3)}</velocityVector>"
        f"<covarianceMatrix>{elements(TERMS, [covariance[at] for at in TERMS.values()])}"
        f"</covarianceMatrix></{role}Satellite>"
    )


def attributes(role, number, state, covariance):
    """Write an object with its numbers in attributes."""
    terms = " ".join(f'c{name}="{covariance[at] / 1e6}"' for name, at in TERMS.items())
    return (
        '<satellite role="{}" id="{}"><position x="{}" y="{}" z="{}" units="km"/>'
        '<velocity x="{}" y="{}" z="{}"/>'.format(role, number, *state)
        + f'<covariance frame="UVW" units="km^2" {terms}/></satellite>'
    )


def lists(role, number, state, covariance):
    """Write an object with its numbers in lists."""
    rows = elements(["row"] * 6, (" ".join(map(str, row)) for row in covariance))
    values = [number, " ".join(map(str, state)), rows]
    return f"<{role}>{elements(['satNo', 'stateVector', 'UVW-covariance'], values)}</{role}>"


def csm(shape, roles=("asset", "conjuncting"), root="CSM"):
    """Return the whole message, with its objects in one of the shapes above."""
    parts = [elements(["timeOfClosestApproach", "missDistance"], [FLAT["TCA"], 176.0])]
    for place, (role, body) in enumerate(zip(roles, (CDM.object1, CDM.object2), strict=True), 1):
        state = np.array([float(FLAT[f"SAT{place}_{key}"]) for key in STATE_KEYS])
        parts.append(shape(role, body.catalog_number, state, body.covariance_rtn))
    return f"<{root}>{''.join(reversed(parts))}</{root}>"
