"""Statements about many rows, with an array for each column.

With a parameter for each value, the driver would spend longer on the statement's text than
PostgreSQL does on the work.
"""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.store.columns import escaped


def among(column: sa.ColumnElement[Any], values: Iterable[int | str]) -> sa.ColumnElement[bool]:
    listed = sa.literal(array_text(values), _Untyped())
    return column == sa.any_(sa.cast(listed, ARRAY(column.type)))


def text_array(name: str) -> sa.ColumnElement[Any]:
    """Declare a parameter whose value is an `array_text`."""
    return sa.cast(sa.bindparam(name, type_=_Untyped()), ARRAY(sa.Text))


def array_text(values: Iterable[int | str]) -> str:
    """Write an array as PostgreSQL reads one, in a fifth of the time that the driver takes."""
    items = (
        '"' + escaped(each).replace("\\", "\\\\").replace('"', '\\"') + '"'
        if isinstance(each, str)
        else str(each)
        for each in values
    )
    return "{" + ",".join(items) + "}"


class _Untyped(sa.types.UserDefinedType[str]):
    """Text that PostgreSQL reads as the type that it is cast to, and so takes as a constant."""

    cache_ok = True


def insert_new(
    connection: sa.Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]], returning: str
) -> Sequence[Any]:
    """Insert rows in their order, passing over those that are there. Return columns of the new."""
    dialect, columns = connection.dialect, table.c[tuple(rows[0])]
    # %b sends an array in binary, where nothing has to be escaped.
    arrays = (f"unnest(CAST(%b AS {column.type.compile(dialect)}[]))" for column in columns)
    statement = f"""
        INSERT INTO {table.name} ({", ".join(rows[0])}) SELECT {", ".join(arrays)}
        ON CONFLICT DO NOTHING RETURNING {returning}"""
    values = tuple(_array(column, rows, dialect) for column in columns)
    return connection.exec_driver_sql(statement, values).all()


def as_array(values: Sequence[Any]) -> list[Any] | None:
    """Nulls alone have no type to send. With no array, `unnest` fills the column with them."""
    return None if values.count(None) == len(values) else [*values]


def _array(
    column: sa.ColumnElement[Any], rows: Sequence[Mapping[str, Any]], dialect: sa.Dialect
) -> list[Any] | None:
    values = as_array([*map(itemgetter(column.name), rows)])
    convert = column.type.dialect_impl(dialect).bind_processor(dialect)
    return [*map(convert, values)] if convert and values else values
