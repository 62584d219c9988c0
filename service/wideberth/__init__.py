"""Conjunction screening and collision avoidance for satellite operators.

The names in `__all__` are the public API, which docs/reference/python.md describes.
Everything else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wideberth.version import __version__ as __version__

if TYPE_CHECKING:
    from wideberth.disposal.removal.plan import RemovalPlan, plan_removal
    from wideberth.disposal.studies import orbit_lifetime, plan_graveyard, plan_reentry
    from wideberth.errors import InputError
    from wideberth.library.archive import convert, read_pc_2d
    from wideberth.library.covariance_fit import fit_covariance
    from wideberth.library.formulas import pc_2d, pc_chan, pc_small_object
    from wideberth.library.orbit_check import check_orbit
    from wideberth.library.orbit_fit import fit_orbit
    from wideberth.library.paper_models import (
        best_burn,
        collision_course_velocity,
        evasion_displacement,
    )
    from wideberth.library.results import Result, Results
    from wideberth.library.scanning.scan import scan
    from wideberth.library.screen import assess, screen
    from wideberth.library.what_if import what_if

__all__ = [
    "InputError",
    "RemovalPlan",
    "Result",
    "Results",
    "assess",
    "best_burn",
    "check_orbit",
    "collision_course_velocity",
    "convert",
    "evasion_displacement",
    "fit_covariance",
    "fit_orbit",
    "orbit_lifetime",
    "pc_2d",
    "pc_chan",
    "pc_small_object",
    "plan_graveyard",
    "plan_reentry",
    "plan_removal",
    "read_pc_2d",
    "scan",
    "screen",
    "what_if",
]

# Each name is imported on first use, so that `wideberth --help` loads no numerical library.
_HOMES = {
    "InputError": "wideberth.errors",
    "RemovalPlan": "wideberth.disposal.removal.plan",
    "Result": "wideberth.library.results",
    "Results": "wideberth.library.results",
    "assess": "wideberth.library.screen",
    "best_burn": "wideberth.library.paper_models",
    "check_orbit": "wideberth.library.orbit_check",
    "collision_course_velocity": "wideberth.library.paper_models",
    "convert": "wideberth.library.archive",
    "evasion_displacement": "wideberth.library.paper_models",
    "fit_covariance": "wideberth.library.covariance_fit",
    "fit_orbit": "wideberth.library.orbit_fit",
    "orbit_lifetime": "wideberth.disposal.studies",
    "pc_2d": "wideberth.library.formulas",
    "pc_chan": "wideberth.library.formulas",
    "pc_small_object": "wideberth.library.formulas",
    "plan_graveyard": "wideberth.disposal.studies",
    "plan_reentry": "wideberth.disposal.studies",
    "plan_removal": "wideberth.disposal.removal.plan",
    "read_pc_2d": "wideberth.library.archive",
    "scan": "wideberth.library.scanning.scan",
    "screen": "wideberth.library.screen",
    "what_if": "wideberth.library.what_if",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wideberth' has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
