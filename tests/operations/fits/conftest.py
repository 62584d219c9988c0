from tests.support.contract import client
from tests.support.tracked import _coasting, desk

__all__ = ["_coasting", "client", "desk"]
