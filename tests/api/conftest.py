from tests.support.contract import client
from tests.support.service import service

__all__ = ["client", "service"]
