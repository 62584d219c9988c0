from tests.support.service import service
from tests.support.visitor import visitor

__all__ = ["service", "visitor"]
