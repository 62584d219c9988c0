"""Write the US Space Force's Modified ITC ephemeris: kilometres, with a UVW (RTN) covariance."""

from datetime import date
from functools import lru_cache

from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.formats.ephemeris.lines import STATE, TERM, covariances_rtn, states_km, triangles_km
from wideberth.orbits.time import Epoch

_POINT = "\n".join(["%s" + STATE, *[" ".join([TERM] * 7)] * 3])


def itc_text(ephemeris: Ephemeris) -> str:
    states = ephemeris.states_eme2000
    triangles = triangles_km(covariances_rtn(states, ephemeris.covariances_eme2000))
    points = zip(map(_stamp, ephemeris.epochs), states_km(states), triangles, strict=True)
    lines = (_POINT % (stamp, *state, *terms) for stamp, state, terms in points)
    return "\n".join([*_header(ephemeris), *lines, ""])


def _header(ephemeris: Ephemeris) -> list[str]:
    """The first three lines are free text. Readers know the layout of Starlink's public files."""
    epochs = ephemeris.epochs
    span = f"ephemeris_start:{_plain(epochs[0])} ephemeris_stop:{_plain(epochs[-1])}"
    return [
        f"created:{_plain(ephemeris.created)}",
        f"{span} step_size:{epochs[1] - epochs[0]:.0f}",
        "ephemeris_source:wideberth",
        "UVW",
    ]


def _plain(epoch: Epoch) -> str:
    return f"{epoch.calendar()[:19].replace('T', ' ')} UTC"


def _stamp(epoch: Epoch) -> str:
    """Return yyyyDDDhhmmss.sss."""
    day, _, clock = epoch.calendar().partition("T")
    return _day_of_year(day) + clock.replace(":", "")


@lru_cache(maxsize=1)
def _day_of_year(day: str) -> str:
    return f"{date.fromisoformat(day):%Y%j}"
