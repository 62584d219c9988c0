"""Conjunction screening and collision avoidance for satellite operators.

The names in `__all__` are the public API, which docs/python.md describes. Everything else may
change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wideberth.errors import InputError
    from wideberth.library.converting import convert
    from wideberth.library.disposing import orbit_lifetime, plan_graveyard, plan_reentry
    from wideberth.library.fitting import fit_covariance
    from wideberth.library.formulas import pc_2d, pc_chan, pc_small_object
    from wideberth.library.paper_models import (
        best_burn,
        collision_course_velocity,
        evasion_displacement,
    )
    from wideberth.library.reading import read_pc_2d
    from wideberth.library.removal_plan import RemovalPlan
    from wideberth.library.removing import plan_removal
    from wideberth.library.result import Result
    from wideberth.library.screening import assess, screen
    from wideberth.library.trying import what_if

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "RemovalPlan",
    "Result",
    "assess",
    "best_burn",
    "collision_course_velocity",
    "convert",
    "evasion_displacement",
    "fit_covariance",
    "orbit_lifetime",
    "pc_2d",
    "pc_chan",
    "pc_small_object",
    "plan_graveyard",
    "plan_reentry",
    "plan_removal",
    "read_pc_2d",
    "screen",
    "what_if",
]

# Each name is imported on first use, so that `wideberth --help` loads no numerical library.
_HOMES = {
    "InputError": "wideberth.errors",
    "RemovalPlan": "wideberth.library.removal_plan",
    "Result": "wideberth.library.result",
    "assess": "wideberth.library.screening",
    "best_burn": "wideberth.library.paper_models",
    "collision_course_velocity": "wideberth.library.paper_models",
    "convert": "wideberth.library.converting",
    "evasion_displacement": "wideberth.library.paper_models",
    "fit_covariance": "wideberth.library.fitting",
    "orbit_lifetime": "wideberth.library.disposing",
    "pc_2d": "wideberth.library.formulas",
    "pc_chan": "wideberth.library.formulas",
    "pc_small_object": "wideberth.library.formulas",
    "plan_graveyard": "wideberth.library.disposing",
    "plan_reentry": "wideberth.library.disposing",
    "plan_removal": "wideberth.library.removing",
    "read_pc_2d": "wideberth.library.reading",
    "screen": "wideberth.library.screening",
    "what_if": "wideberth.library.trying",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wideberth' has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
