"""What the tables share: their metadata, and kinds of column."""

import threading
from datetime import datetime
from typing import Any

import sqlalchemy as sa
import zstandard

from wideberth.model import from_json

metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_name)s_key",
        "ix": "%(table_name)s_%(column_0_name)s_idx",
    }
)

TIME = sa.DateTime(timezone=True)


class EscapedText(sa.TypeDecorator[str]):
    """Text from outside, which is escaped on its way in."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and escape_text(value)


class _Codecs(threading.local):
    """Each thread's codecs, kept because making a codec takes as long as coding a message."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=1)
        self.decompressor = zstandard.ZstdDecompressor()


_CODECS = _Codecs()


class Compressed(sa.TypeDecorator[bytes]):
    """Bytes kept as a Zstandard frame, which costs a fraction of PostgreSQL's own compression."""

    impl = sa.LargeBinary
    cache_ok = True

    def process_bind_param(self, value: bytes | None, dialect: sa.Dialect) -> bytes | None:
        return None if value is None else _CODECS.compressor.compress(value)

    def process_result_value(self, value: bytes | None, dialect: sa.Dialect) -> bytes | None:
        return None if value is None else _CODECS.decompressor.decompress(value)


class AsJson(sa.TypeDecorator[Any]):
    """A value of type `kind`, stored as JSON. The engine's serializer writes it."""

    impl = sa.JSON
    cache_ok = True

    def __init__(self, kind: type[Any]) -> None:
        super().__init__()
        self.kind = kind

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Any:
        return None if value is None else from_json(self.kind, value)


def escape_text(text: str) -> str:
    """Spell out what PostgreSQL cannot hold: NUL, and a lone surrogate."""
    if text.isascii() and "\0" not in text:
        return text
    return text.replace("\0", "\\x00").encode(errors="backslashreplace").decode()


def id_column() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True)


def required(name: str, *kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *kind, nullable=False, **options)


def insertion_time(name: str) -> sa.Column[datetime]:
    return required(name, TIME, server_default=sa.func.now())
