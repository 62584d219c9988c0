"""The forms in which a conjunction data message can be written."""

from enum import StrEnum


class CdmFormat(StrEnum):
    XML = "xml"
    KVN = "kvn"
    JSON = "json"  # Space-Track's flat form
