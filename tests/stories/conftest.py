from tests.support.service import service
from tests.support.stories import begin, short_ephemerides

__all__ = ["begin", "service", "short_ephemerides"]
