"""The whole schema, gathered from the modules that declare its tables."""

import pkgutil
from importlib import import_module

import sqlalchemy as sa

from wideberth import store
from wideberth.store.columns import metadata


def whole_schema() -> sa.MetaData:
    """Return `tables.metadata`, once every `*_tables` module has added to it."""
    for module in pkgutil.iter_modules(store.__path__, f"{store.__name__}."):
        if module.name.endswith("_tables"):
            import_module(module.name)
    return metadata
