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
from wideberth.formats.cdm.syntax.csm_names import CsmNames, read_csm_names
from wideberth.formats.covariance_model import model_from_json, read_model
from wideberth.orbits.time import Epoch

Place: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Place | bytes
Sources: TypeAlias = Source | Iterable[Source]
Model: TypeAlias = Place | Mapping[str, Any]
Choice = TypeVar("Choice", bound=StrEnum)


def messages_in(
    sources: Iterable[Source], csm_names: Place | None = None
) -> Iterator[Conjunction | Refusal]:
    """Read the table of names at once, and the messages as they are asked for."""
    names = csm_names_in(csm_names)
    return (message for piece in pieces_in(sources, names) for message in read_piece(piece, names))


def flattened(sources: Iterable[Sources]) -> list[Source]:
    """Open up each list, or what `glob` gives, among a function's sources."""
    flat: list[Source] = []
    for each in sources:
        if isinstance(each, str | bytes | os.PathLike):
            flat.append(each)
        elif isinstance(each, Iterable):
            flat += flattened(each)
        else:
            raise invalid(f"a source is a path, bytes or a list of those, and not {each!r:.60}")
    return flat


def pieces_in(sources: Iterable[Source], names: CsmNames | None) -> Iterator[Piece]:
    for source in flattened(sources):
        if isinstance(source, bytes):
            yield from pieces_of(source, "-", names)
        else:
            yield from pieces_at(source if isinstance(source, Path) else Path(source), names)


def csm_names_in(path: Place | None) -> CsmNames | None:
    return None if path is None else read_csm_names(Path(path))


def fleet_in(path: Place | None, *, with_model: bool = True) -> Fleet:
    if path is None:
        return Fleet()
    from wideberth.formats.fleet.file import read_fleet  # pydantic takes a while to load

    return read_fleet(Path(path), with_model=with_model)


def fleet_with_model(path: Place | None, model: Model | None) -> Fleet:
    """A model that is given takes the place of the fleet file's."""
    if model is None:
        return fleet_in(path)
    try:
        given = model_from_json(model) if isinstance(model, Mapping) else read_model(Path(model))
    except InputError as problem:
        raise problem.within("covariance model") from None
    return replace(fleet_in(path, with_model=False), covariance_model=given)


def clock() -> Epoch:
    return Epoch.from_datetime(datetime.now(UTC))


def instant(name: str, time: str | datetime | None) -> Epoch | None:
    if time is None:
        return None
    if time == "now":
        return clock()
    try:
        return Epoch.from_datetime(time) if isinstance(time, datetime) else Epoch.parse(time)
    except ValueError as problem:
        raise invalid(f"{name}: {problem}") from None


def choice(name: str, kind: type[Choice], value: str) -> Choice:
    try:
        return kind(value)
    except ValueError:
        raise invalid(f"{name}: {value!r} is not one of {', '.join(kind)}") from None


def positive(name: str, value: float | None, below: float = math.inf) -> float | None:
    if value is not None and not 0 < value < below:
        limit = f" and below {below:g}" if below < math.inf else " and finite"
        raise invalid(f"{name}: {value:g} is not above 0{limit}")
    return None if value is None else float(value)


def invalid(message: str) -> InputError:
    return InputError(ErrorCode.INVALID_VALUE, message)
