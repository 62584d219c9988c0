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
from wideberth.cli.output import exit_on_input_error, sources_from_paths
from wideberth.errors import ErrorCode, InputError
from wideberth.formats.cdm.record import CdmFormat
from wideberth.library.out_folder import OutFolder

if TYPE_CHECKING:
    from wideberth.library.results import Result

_LONGEST_STEM = 150  # characters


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
    with exit_on_input_error():
        converted = wideberth.convert(*sources_from_paths(paths), to=to, csm_names=csm_names)
    results = _skip_refusals(converted, tally)
    if out == "-":
        sys.stdout.buffer.writelines(piece.encode() for piece in _join_documents(results, to))
    else:
        with exit_on_input_error():
            _write_files(results, to, out, {Path(os.path.realpath(p)) for p in paths if p != "-"})
    if tally["refused"]:
        raise typer.Exit(1)


def _skip_refusals(results: Iterable[Result], tally: Counter[str]) -> Iterator[Result]:
    """Yield the converted messages. Print each refusal, and count it in `tally`."""
    from wideberth.cli.report import print_refusal

    for result in results:
        if result.error:
            tally["refused"] += 1
            print_refusal(result.error, err=True)
        else:
            yield result


def _join_documents(results: Iterable[Result], to: CdmFormat) -> Iterator[str]:
    from wideberth.formats.cdm.writer import join_documents

    return join_documents((result["text"] for result in results), to)


def _write_files(results: Iterable[Result], to: CdmFormat, out: str, sources: set[Path]) -> None:
    """Write to a folder or to one file, and never over an input file."""
    out_path = Path(os.path.realpath(out))
    try:
        if not sources.isdisjoint((out_path, *out_path.parents)):
            raise InputError(ErrorCode.INVALID_VALUE, f"--out {out} is among the paths to read")
        if out_path.is_file() or (
            out_path.suffix and not out_path.exists() and not out.endswith("/")
        ):
            out_folder, pieces = OutFolder.at(out_path.parent), _join_documents(results, to)
            if first := next(pieces, None):
                out_folder.write(out_path.name, chain([first], pieces))
        else:
            used_names = Counter(path.name.lower() for path in sources if path.parent == out_path)
            out_folder = OutFolder.at(out_path)
            for result in results:
                print(
                    out_folder.write(
                        _claim_file_name(result["source"], to, used_names), [result["text"]]
                    )
                )
    except OSError as problem:
        raise InputError(ErrorCode.INVALID_VALUE, f"--out {out}: {problem.strerror}") from None


def _claim_file_name(source: str, to: CdmFormat, used_names: Counter[str]) -> str:
    """Name a file after its source, with a number if the name is taken, and record the name."""
    stem = re.sub(r"[^\w.-]+", "_", Path(source).stem, flags=re.ASCII).lstrip(".-")
    stem = stem[:_LONGEST_STEM] or "message"
    name = unnumbered = f"{stem}.{to}"
    while used_names[name.lower()]:
        used_names[unnumbered.lower()] += 1
        name = f"{stem}-{used_names[unnumbered.lower()]}.{to}"
    used_names[name.lower()] = 1
    return name
