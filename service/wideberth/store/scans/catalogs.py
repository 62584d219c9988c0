"""The catalogue in force, as the file that it came in."""

from dataclasses import dataclass, fields
from datetime import datetime

import sqlalchemy as sa

from wideberth.store.database import lock
from wideberth.store.fleet.versions import RawFile
from wideberth.store.scans.tables import catalogs


@dataclass(frozen=True, slots=True)
class StoredCatalog:
    id: int
    source: str
    objects: int
    median_epoch: datetime
    received_at: datetime


def stored_catalog(connection: sa.Connection) -> StoredCatalog | None:
    columns = (catalogs.c[field.name] for field in fields(StoredCatalog))
    row = connection.execute(sa.select(*columns)).first()
    return StoredCatalog(*row) if row else None


def load_catalog(connection: sa.Connection) -> RawFile | None:
    row = connection.execute(sa.select(catalogs.c.source, catalogs.c.content)).first()
    return RawFile(*row) if row else None


def save_catalog(
    connection: sa.Connection, file: RawFile, objects: int, median_epoch: datetime, now: datetime
) -> None:
    lock(connection, "catalog")
    connection.execute(catalogs.delete())
    facts = {"objects": objects, "median_epoch": median_epoch, "received_at": now}
    connection.execute(catalogs.insert().values(source=file.name, content=file.content, **facts))
