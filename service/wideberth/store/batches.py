"""Statements about many rows, with an array for each column.

With a parameter for each value, the driver would spend longer on the statement's text than
PostgreSQL does on the work.
"""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.store.columns import escape_text


class _UntypedLiteral(sa.types.UserDefinedType[str]):
    """A literal of no type. PostgreSQL reads it as the type of its cast, and so as a constant."""

    cache_ok = True


def is_among(column: sa.ColumnElement[Any], values: Iterable[int | str]) -> sa.ColumnElement[bool]:
    listed = sa.literal(array_literal(values), _UntypedLiteral())
    return column == sa.any_(sa.cast(listed, ARRAY(column.type)))


def text_array_parameter(name: str) -> sa.ColumnElement[Any]:
    """Declare a parameter whose value comes from `array_literal`."""
    return sa.cast(sa.bindparam(name, type_=_UntypedLiteral()), ARRAY(sa.Text))


def array_literal(values: Iterable[int | str]) -> str:
    """Write an array as PostgreSQL reads one, in a fifth of the time that the driver takes."""
    items = (
        '"' + escape_text(value).replace("\\", "\\\\").replace('"', '\\"') + '"'
        if isinstance(value, str)
        else str(value)
        for value in values
    )
    return "{" + ",".join(items) + "}"


def insert_new_rows(
    connection: sa.Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]], returning: str
) -> Sequence[Any]:
    """Insert rows in order, skipping any that exist. Return the new rows' `returning` columns."""
    dialect, columns = connection.dialect, table.c[tuple(rows[0])]
    # %b sends an array in binary, where nothing has to be escaped.
    arrays = (f"unnest(CAST(%b AS {column.type.compile(dialect)}[]))" for column in columns)
    statement = f"""
        INSERT INTO {table.name} ({", ".join(rows[0])}) SELECT {", ".join(arrays)}
        ON CONFLICT DO NOTHING RETURNING {returning}"""
    values = tuple(_column_array(column, rows, dialect) for column in columns)
    return connection.exec_driver_sql(statement, values).all()


def array_or_none(values: Sequence[Any]) -> list[Any] | None:
    """Return None for nulls alone, which have no type to send. `unnest` then supplies the nulls."""
    return None if values.count(None) == len(values) else [*values]


def _column_array(
    column: sa.ColumnElement[Any], rows: Sequence[Mapping[str, Any]], dialect: sa.Dialect
) -> list[Any] | None:
    values = array_or_none([*map(itemgetter(column.name), rows)])
    convert = column.type.dialect_impl(dialect).bind_processor(dialect)
    return [*map(convert, values)] if convert and values else values
