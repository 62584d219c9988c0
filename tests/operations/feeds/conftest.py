from tests.support.feeds.fixtures import no_outside_settings, provider, tracss
from tests.support.service import service

__all__ = ["no_outside_settings", "provider", "service", "tracss"]
