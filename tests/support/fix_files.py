"""Half an hour of the red sample's satellite about TCA, in the forms that users have of it.

brahe gives the Earth-fixed states and the other time scales.
"""

from functools import cache

import brahe
import numpy as np

from tests.support.catalogs import moment_of, to_teme
from tests.support.independent import fly
from tests.support.orbit_forms import RED
from tests.support.plain_scan import as_csv, through
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.formats.fixes.reader import read_fixes

EPOCHS = [RED.tca.rounded(60.0) + 60.0 * minute + 7.25 for minute in range(-15, 15)]
TAI_NS = [epoch.tai_ns for epoch in EPOCHS]
MOMENTS = [brahe.Epoch(epoch.iso()) for epoch in EPOCHS]
STATES_EME2000 = np.array([fly(RED.object1.state_eme2000, 0.0, e - RED.tca) for e in EPOCHS])


@cache
def states_itrf():
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    gcrf = map(brahe.state_eme2000_to_gcrf, STATES_EME2000)
    return np.array([*map(brahe.state_gcrf_to_itrf, MOMENTS, gcrf)])


def clock(moment, scale):
    """Return the year, month, day, hour, minute and second that a clock of that scale shows."""
    *whole, second, ns = moment.to_datetime_as_time_system(getattr(brahe.TimeSystem, scale))
    return *whole, round(second + ns / 1e9, 6)


def sp3(scale="GPS", velocity_unit_m_s=0.1, satellites=("L01",), version="c", frame="IGS20"):
    """Write SP3. The first satellite is ours, and the others fly opposite it."""
    first = "{:4} {:2} {:2} {:2} {:2} {:11.8f}".format(*clock(MOMENTS[0], scale))
    kind = "V" if velocity_unit_m_s else "P"
    system = "ccc" if version == "a" else scale
    lines = [
        f"#{version}{kind}{first} {len(EPOCHS):7} ORBIT {frame:5} FIT TEST",
        "## 2357 280938.00000000    60.00000000 60746 0.2515972222245",
        f"+  {len(satellites):3}   {''.join(satellites)}",
        f"%c L  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* Positions and Velocities",
    ]
    record = "{}{}{:14.6f}{:14.6f}{:14.6f} 999999.999999".format
    for moment, ours in zip(MOMENTS, states_itrf(), strict=True):
        lines.append("*  {:4} {:2} {:2} {:2} {:2} {:11.8f}".format(*clock(moment, scale)))
        for name in satellites:
            state = ours if name == satellites[0] else -ours
            lines.append(record("P", name, *state[:3] / 1e3))
            lines += (
                [record("V", name, *state[3:] / velocity_unit_m_s)] if velocity_unit_m_s else []
            )
    return "\n".join([*lines, "EOF\n"])


def element_set_through(number, state_eme2000, epoch):
    """Return an OMM table with one set, which SGP4 flies through a state."""
    moment = moment_of(epoch.iso())
    return as_csv(
        [through(number, (state_eme2000.reshape(2, 3) @ to_teme(moment).T).ravel(), moment)]
    )


def read(data, **layout):
    return read_fixes(
        data if isinstance(data, bytes) else data.encode(), "f", FixesLayout(**layout)
    )


def assert_right(fixes, rows=slice(None), within_m=0.002):
    assert fixes.tai_ns.tolist() == np.array(TAI_NS)[rows].tolist()
    assert abs(fixes.positions_m - states_itrf()[rows, :3]).max() < within_m


def said(fixes):
    return " ".join(f"{each.severity}: {each.message}" for each in fixes.findings)
