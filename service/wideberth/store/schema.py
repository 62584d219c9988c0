"""The whole schema. A test shows that the revisions in migrations/ build exactly this."""

from importlib import import_module

import sqlalchemy as sa

from wideberth.store.columns import metadata

_SUBJECTS = (
    "access",
    "events",
    "feeds",
    "fits",
    "fleet",
    "messages",
    "monitoring",
    "proposals",
    "scans",
    "schedule",
)


def whole_schema() -> sa.MetaData:
    """Return the metadata, once each subject's `tables` module has added to it."""
    for subject in _SUBJECTS:
        import_module(f"wideberth.store.{subject}.tables")
    return metadata
