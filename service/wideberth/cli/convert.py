"""The command that rewrites messages as standard CDMs."""

from __future__ import annotations

import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import wideberth
from wideberth.cli.options import CsmNamesFile, Paths
from wideberth.cli.output import sources_at, wrong_calls_exit
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.record import CdmFormat
from wideberth.library.out_folder import OutFolder

if TYPE_CHECKING:
    from wideberth.library.result import Result

_LONGEST_STEM = 150


def convert(
    paths: Paths,
    to: Annotated[
        CdmFormat, typer.Option("--to", "--format", case_sensitive=False, help="The form to write.")
    ],
    out: Annotated[
        str,
        typer.Option(
            metavar="DIR|FILE",
            help="A folder for a file each, or one file with an extension for them all.",
            show_default="standard output",
        ),
    ] = "-",
    csm_names: CsmNamesFile = None,
) -> None:
    """Write any readable message as a standard CDM."""
    tally: Counter[str] = Counter()
    with wrong_calls_exit():
        converted = wideberth.convert(*sources_at(paths), to=to, csm_names=csm_names)
    results = _without_refusals(converted, tally)
    if out == "-":
        sys.stdout.buffer.writelines(piece.encode() for piece in _one_document(results, to))
    else:
        with wrong_calls_exit():
            _save(results, to, out, {Path(os.path.realpath(p)) for p in paths if p != "-"})
    if tally["refused"]:
        raise typer.Exit(1)


def _without_refusals(results: Iterable[Result], tally: Counter[str]) -> Iterator[Result]:
    from wideberth.cli.report import print_refusal

    for result in results:
        if result.error:
            tally["refused"] += 1
            print_refusal(result.error, err=True)
        else:
            yield result


def _one_document(results: Iterable[Result], to: CdmFormat) -> Iterator[str]:
    from wideberth.formats.cdm.writer import joined

    return joined((result["text"] for result in results), to)


def _save(results: Iterable[Result], to: CdmFormat, out: str, sources: set[Path]) -> None:
    """Write to a folder or to one file, and never over a message that was given."""
    place = Path(os.path.realpath(out))
    try:
        if not sources.isdisjoint((place, *place.parents)):
            raise InputError(ErrorCode.INVALID_VALUE, f"--out {out} is among the paths to read")
        if place.is_file() or (place.suffix and not place.exists() and not out.endswith("/")):
            out_folder, pieces = OutFolder.at(place.parent), _one_document(results, to)
            if first := next(pieces, None):
                out_folder.write(place.name, chain([first], pieces))
        else:
            taken = Counter(path.name.lower() for path in sources if path.parent == place)
            out_folder = OutFolder.at(place)
            for result in results:
                print(out_folder.write(_free_name(result["source"], to, taken), [result["text"]]))
    except OSError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, f"--out {out}: {problem.strerror}") from None


def _free_name(source: str, to: CdmFormat, taken: Counter[str]) -> str:
    """Name a file after its source, with a number if that gave or shares the name already."""
    stem = re.sub(r"[^\w.-]+", "_", Path(source).stem, flags=re.ASCII).lstrip(".-")
    stem = stem[:_LONGEST_STEM] or "message"
    name = plain = f"{stem}.{to}"
    while taken[name.lower()]:
        taken[plain.lower()] += 1
        name = f"{stem}-{taken[plain.lower()]}.{to}"
    taken[name.lower()] = 1
    return name
