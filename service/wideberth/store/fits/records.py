"""A satellite's newest fit, the burns that its fits have measured, and its past predictions."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from wideberth.orbits.time import Epoch
from wideberth.results.fit_status import FitFailureResult
from wideberth.results.orbit_check import PredictionResult, RealismResult
from wideberth.results.orbit_fit import FittedBurnResult, OrbitFitResult, ResidualsResult
from wideberth.store.fits.tables import (
    fitted_burns,
    fix_files,
    orbit_checks,
    orbit_fits,
    predictions,
)
from wideberth.store.fleet.tables import profiles

_IS_IN_FORCE = sa.exists().where(
    profiles.c.catalog_number == orbit_fits.c.catalog_number,
    profiles.c.until_fleet_id.is_(None),
    profiles.c.orbit_is_fitted,
)


@dataclass(frozen=True, slots=True)
class StoredFit:
    """A satellite's newest fit and its last failure. The defaults are for one that has neither."""

    result: OrbitFitResult | None = None
    fitted_at: datetime | None = None
    basis: str | None = None
    is_stale: bool = False
    is_failing: bool = False
    failure: FitFailureResult | None = None
    is_in_force: bool = False


@dataclass(frozen=True, slots=True)
class FittedBurn:
    """What the fixes have shown of a burn."""

    id: int | None
    burn_id: int | None  # its `stored_id` in the schedule, unless nobody declared it
    result: FittedBurnResult
    has_disputed: bool = False


@dataclass(frozen=True, slots=True)
class OrbitWarnings:
    """The satellites whose orbits need a person's care, by catalogue number."""

    failing: list[int]
    stale: list[int]
    too_small: list[int]


def load_fit(connection: sa.Connection, number: int) -> StoredFit:
    columns = (orbit_fits.c[field.name] for field in fields(StoredFit)[:-1])
    query = sa.select(*columns, _IS_IN_FORCE).where(orbit_fits.c.catalog_number == number)
    return StoredFit(*connection.execute(query).first() or ())


def load_residuals(connection: sa.Connection, number: int) -> ResidualsResult | None:
    query = sa.select(orbit_fits.c.residuals).filter_by(catalog_number=number)
    residuals: ResidualsResult | None = connection.scalar(query)
    return residuals


def save_fit(
    connection: sa.Connection,
    result: OrbitFitResult,
    residuals: ResidualsResult,
    basis: str,
    now: datetime,
) -> None:
    last_fix = Epoch.parse(result.last_fix).to_datetime()
    row = {"result": result, "residuals": residuals, "basis": basis, "last_fix": last_fix}
    row |= {"fitted_at": now, "is_stale": False, "is_failing": False}
    _upsert(connection, orbit_fits, result.catalog_number, row)


def save_failure(connection: sa.Connection, number: int, failure: FitFailureResult) -> None:
    _upsert(connection, orbit_fits, number, {"failure": failure, "is_failing": True})


def mark_stale_fits(connection: sa.Connection, before: datetime) -> list[OrbitFitResult]:
    """Mark the fits in force whose last fix is before a time, and return those newly marked."""
    is_stale = _IS_IN_FORCE.correlate(orbit_fits) & (orbit_fits.c.last_fix < before)
    statement = orbit_fits.update().where(orbit_fits.c.is_stale != is_stale)
    statement = statement.values(is_stale=is_stale).returning(*orbit_fits.c["is_stale", "result"])
    return [row.result for row in connection.execute(statement) if row.is_stale]


def oldest_last_fix(connection: sa.Connection) -> datetime | None:
    """Return the last fix of the oldest fit in force."""
    query = sa.select(sa.func.min(orbit_fits.c.last_fix)).where(_IS_IN_FORCE)
    oldest: datetime | None = connection.scalar(query)
    return oldest


def orbit_warnings(connection: sa.Connection) -> OrbitWarnings:
    def numbers(table: sa.Table, condition: sa.ColumnElement[bool]) -> list[int]:
        return sorted(connection.scalars(sa.select(table.c.catalog_number).where(condition)))

    return OrbitWarnings(
        numbers(orbit_fits, orbit_fits.c.is_failing),
        numbers(orbit_fits, orbit_fits.c.is_stale & _IS_IN_FORCE),
        numbers(orbit_checks, orbit_checks.c.is_too_small),
    )


def load_fitted_burns(connection: sa.Connection, number: int, since: datetime) -> list[FittedBurn]:
    query = sa.select(*fitted_burns.c["id", "burn_id", "result", "has_disputed"])
    query = query.where(fitted_burns.c.catalog_number == number, fitted_burns.c.epoch > since)
    return [FittedBurn(*row) for row in connection.execute(query.order_by("epoch"))]


def save_fitted_burn(connection: sa.Connection, number: int, burn: FittedBurn) -> int:
    row = {"catalog_number": number, "burn_id": burn.burn_id, "result": burn.result}
    epoch = Epoch.parse(burn.result.epoch).to_datetime()
    statement = fitted_burns.update().filter_by(id=burn.id) if burn.id else fitted_burns.insert()
    saving = statement.values(**row, epoch=epoch, has_disputed=burn.has_disputed).returning(
        fitted_burns.c.id
    )
    return int(connection.scalars(saving).one())


def load_predictions(connection: sa.Connection, number: int) -> list[PredictionResult]:
    query = sa.select(predictions.c.result).filter_by(catalog_number=number)
    return [*connection.scalars(query.order_by(predictions.c.origin))]


def save_predictions(
    connection: sa.Connection,
    number: int,
    old: Sequence[PredictionResult],
    new: Sequence[PredictionResult],
) -> None:
    """Replace a satellite's predictions, writing only those that differ."""

    def origin(prediction: PredictionResult) -> datetime:
        return Epoch.parse(prediction.origin).to_datetime()

    is_changed = predictions.c.origin.in_([origin(each) for each in old if each not in new])
    connection.execute(predictions.delete().filter_by(catalog_number=number).where(is_changed))
    if rows := [{"origin": origin(each), "result": each} for each in new if each not in old]:
        connection.execute(predictions.insert().values(catalog_number=number), rows)


def load_realism(connection: sa.Connection, number: int) -> RealismResult | None:
    query = sa.select(orbit_checks.c.realism).filter_by(catalog_number=number)
    realism: RealismResult | None = connection.scalar(query)
    return realism


def save_realism(connection: sa.Connection, number: int, realism: RealismResult) -> None:
    row = {"realism": realism, "is_too_small": realism.is_persistently_too_small}
    _upsert(connection, orbit_checks, number, row)


def delete_predictions(connection: sa.Connection, numbers: Collection[int]) -> None:
    _delete_rows(connection, numbers, predictions, orbit_checks)


def delete_fixes_and_fits(connection: sa.Connection, numbers: Collection[int]) -> None:
    _delete_rows(connection, numbers, fix_files, orbit_fits, fitted_burns)
    delete_predictions(connection, numbers)


def _delete_rows(connection: sa.Connection, numbers: Collection[int], *tables: sa.Table) -> None:
    for table in tables if numbers else ():
        connection.execute(table.delete().where(table.c.catalog_number.in_(numbers)))


def _upsert(
    connection: sa.Connection, table: sa.Table, number: int, row: dict[str, object]
) -> None:
    statement = insert(table).values(catalog_number=number, **row)
    connection.execute(statement.on_conflict_do_update(index_elements=["catalog_number"], set_=row))
