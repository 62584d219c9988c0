"""What `wideberth covariance fit` does, as a function."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from wideberth.errors import InputError
from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.covariance_model import model_to_json, read_model
from wideberth.library.arguments import FilePath, Source, invalid_value, load_fleet, read_sources
from wideberth.library.out_folder import OutFolder
from wideberth.model import to_json
from wideberth.pipeline.assess.result import refusal_result
from wideberth.pipeline.forecast.model_fit import fit_history


def fit_covariance(
    *sources: Source,
    out: FilePath | None = None,
    fleet: FilePath | None = None,
    csm_names: FilePath | None = None,
) -> dict[str, Any]:
    """Fit a covariance model to the messages in some files, folders or bytes.

    Return the model as it is written to `out`, with the messages that were `refused` added.
    The fleet file gives the solar flux. Raises `InputError` if nothing can be fitted.
    """
    messages = read_sources(sources, csm_names)
    weather = load_fleet(fleet, with_model=False).space_weather
    path = None if out is None else _require_replaceable(Path(out))
    refusals: list[Refusal] = []
    try:
        fit = fit_history(_skip_refusals(messages, refusals), weather)
    except InputError as problem:
        if not refusals:
            raise
        cause = f"{problem}; {len(refusals)} refused, first {refusals[0].message}"
        raise InputError(problem.code, cause) from None
    document = model_to_json(fit.model) | {
        "messages": fit.messages,
        "duplicates": fit.duplicates,
        "left_out": {cause.value: count for cause, count in fit.left_out.items()},
    }
    if path:
        _write_model(document, path)
    return document | {"refused": to_json([*map(refusal_result, refusals)])}


def _skip_refusals(
    messages: Iterable[Conjunction | Refusal], refusals: list[Refusal]
) -> Iterator[Conjunction]:
    """Yield the messages that were read, and append the others to `refusals`."""
    for message in messages:
        if isinstance(message, Refusal):
            refusals.append(message)
        else:
            yield message


def _require_replaceable(path: Path) -> Path:
    """Refuse to replace any file but a model or an empty one: a typo could name a message."""
    OutFolder.at(path.parent)
    try:
        if path.exists() and not path.is_file():
            raise invalid_value("it is not a file")
        if path.exists() and path.stat().st_size:
            read_model(path)
    except (InputError, OSError) as problem:
        raise invalid_value(f"out: {path} is left as it is, since {problem}") from None
    return path


def _write_model(document: dict[str, Any], path: Path) -> None:
    try:
        OutFolder(path.parent).write(path.name, [json.dumps(document, indent=1), "\n"])
    except OSError as problem:
        raise invalid_value(f"out: {path}: {problem.strerror}") from None
