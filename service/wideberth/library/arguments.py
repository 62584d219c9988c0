"""A caller's arguments, checked and turned into the pipeline's types."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from wideberth.errors import ErrorCode, InputError
from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.reader import Piece, pieces_at, pieces_of, read_piece
from wideberth.formats.cdm.syntax.csm import CsmNames, read_csm_names
from wideberth.formats.covariance_model import model_from_json, read_model
from wideberth.orbits.time import Epoch

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | bytes
Sources: TypeAlias = Source | Iterable[Source]
CovarianceModelSource: TypeAlias = FilePath | Mapping[str, Any]
Choice = TypeVar("Choice", bound=StrEnum)


def read_sources(
    sources: Iterable[Source], csm_names: FilePath | None = None
) -> Iterator[Conjunction | Refusal]:
    """Return the messages in some sources, read lazily. The CSM names file is read at once."""
    names = load_csm_names(csm_names)
    return (
        message for piece in read_pieces(sources, names) for message in read_piece(piece, names)
    )


def flatten_sources(sources: Iterable[Sources]) -> list[Source]:
    """Return one flat list of sources, opening any lists or generators among them."""
    flat: list[Source] = []
    for source in sources:
        if isinstance(source, str | bytes | os.PathLike):
            flat.append(source)
        elif isinstance(source, Iterable):
            flat += flatten_sources(source)
        else:
            raise invalid_value(
                f"a source is a path, bytes or a list of those, and not {source!r:.60}"
            )
    return flat


def read_pieces(sources: Iterable[Source], names: CsmNames | None) -> Iterator[Piece]:
    for source in flatten_sources(sources):
        if isinstance(source, bytes):
            yield from pieces_of(source, "-", names)
        else:
            yield from pieces_at(source if isinstance(source, Path) else Path(source), names)


def load_csm_names(path: FilePath | None) -> CsmNames | None:
    return None if path is None else read_csm_names(Path(path))


def load_fleet(path: FilePath | None, *, with_model: bool = True) -> Fleet:
    if path is None:
        return Fleet()
    from wideberth.formats.fleet.file import read_fleet  # pydantic takes a while to load

    return read_fleet(Path(path), with_model=with_model)


def load_fleet_with_model(path: FilePath | None, model: CovarianceModelSource | None) -> Fleet:
    """Read the fleet file. A covariance model that is given replaces the fleet file's."""
    if model is None:
        return load_fleet(path)
    try:
        loaded = model_from_json(model) if isinstance(model, Mapping) else read_model(Path(model))
    except InputError as problem:
        raise problem.within("covariance model") from None
    return replace(load_fleet(path, with_model=False), covariance_model=loaded)


def read_clock() -> Epoch:
    return Epoch.from_datetime(datetime.now(UTC))


def parse_time(name: str, time: str | datetime | None) -> Epoch | None:
    """Return a time as an Epoch. "now" reads the clock, and None stays None."""
    if time is None:
        return None
    if time == "now":
        return read_clock()
    try:
        return Epoch.from_datetime(time) if isinstance(time, datetime) else Epoch.parse(time)
    except ValueError as problem:
        raise invalid_value(f"{name}: {problem}") from None


def parse_choice(name: str, kind: type[Choice], value: str) -> Choice:
    try:
        return kind(value)
    except ValueError:
        raise invalid_value(f"{name}: {value!r} is not one of {', '.join(kind)}") from None


def require_positive(name: str, value: float | None, below: float = math.inf) -> float | None:
    if value is not None and not 0 < value < below:
        limit = f" and below {below:g}" if below < math.inf else " and finite"
        raise invalid_value(f"{name}: {value:g} is not above 0{limit}")
    return None if value is None else float(value)


def invalid_value(message: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, message)
