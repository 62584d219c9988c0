"""An ephemeris that went to a screener."""

from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.model import model
from wideberth.store.feeds.state import FeedName


@model
class UploadResult:
    """An ephemeris that a screener has taken."""

    screener: FeedName
    """Which"""
    file_name: str
    """The name that it went under"""
    sha256: str
    """The digest of its bytes, in hexadecimal"""
    purpose: Purpose
    """As its name states it"""
    folder_id: int | None
    """The folder on Space-Track. TraCSS has none"""
