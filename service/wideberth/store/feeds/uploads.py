"""What the audit trail knows of the files that each screener holds."""

from collections import defaultdict
from enum import StrEnum

import sqlalchemy as sa

from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.store.access.tables import audit
from wideberth.store.feeds.state import FeedName


class UploadStep(StrEnum):
    REQUESTED = "upload_requested"
    CONFIRMED = "uploaded"
    FAILED = "upload_failed"


def operational_files_elsewhere(
    connection: sa.Connection, satellite: str, screener: FeedName
) -> set[str]:
    """Return the names of those that the other screeners hold, or may after a failed upload."""
    steps = audit.c.action.in_([UploadStep.REQUESTED, UploadStep.CONFIRMED])
    query = sa.select(audit.c.action, audit.c.details).where(steps, audit.c.satellite == satellite)
    held: defaultdict[str, set[str]] = defaultdict(set)
    for step, details in connection.execute(query.order_by(audit.c.id)):
        if details["purpose"] == Purpose.OPERATIONAL:
            files = held[details.get("screener", FeedName.SPACE_TRACK)]  # once the only one
            if step == UploadStep.CONFIRMED:
                files.clear()
            files.add(details["file"])
    return {name for other, files in held.items() if other != screener for name in files}
