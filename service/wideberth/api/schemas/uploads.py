"""An ephemeris that went to Space-Track."""

from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.model import model


@model
class UploadResult:
    """An ephemeris that Space-Track has taken."""

    file_name: str
    """The name that it went under"""
    sha256: str
    """The digest of its bytes, in hexadecimal"""
    purpose: Purpose
    """As its name states it"""
    folder_id: int
    """The folder on Space-Track"""
