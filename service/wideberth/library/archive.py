"""Going through an archive of messages without assessing them: conversion, and the plain 2D Pc."""

from collections.abc import Iterator

from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.reader import read_piece
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text
from wideberth.library.arguments import (
    FilePath,
    Source,
    parse_choice,
    read_pieces,
    read_sources,
    require_positive,
)
from wideberth.library.results import Result
from wideberth.pipeline.assess.probability import plain_pc_2d
from wideberth.pipeline.assess.radius import stated_hard_body
from wideberth.pipeline.assess.result import refusal_result


def convert(*sources: Source, to: str, csm_names: FilePath | None = None) -> Iterator[Result]:
    """Write every message in some files, folders or bytes as a standard CDM: xml, kvn or json.

    Each result has the document as its `text`, or an `error` if the message cannot be read.
    """
    format = parse_choice("to", CdmFormat, to)
    return (_convert_message(message, format) for message in read_sources(sources, csm_names))


def read_pc_2d(*sources: Source, hard_body_radius_m: float | None = None) -> Iterator[Result]:
    """Give each message's plain 2D Pc, as `assess` does, with no check that the method holds.

    `pc_2d` is None if a covariance is unusable or there is no relative motion. A message that
    cannot be read gives a result with an `error`.
    """
    radius_m = require_positive("hard-body radius", hard_body_radius_m, below=1e6)
    return (
        _pc_2d_result(message, radius_m)
        for piece in read_pieces(sources, None)
        for message in read_piece(piece, None, whole=False)
    )


def _convert_message(message: Conjunction | Refusal, format: CdmFormat) -> Result:
    if isinstance(message, Refusal):
        return Result(refusal_result(message))
    text = cdm_text(message, format)
    return Result({"source": message.source, "message_id": message.message_id, "text": text})


def _pc_2d_result(message: Conjunction | Refusal, radius_m: float | None) -> Result:
    if isinstance(message, Refusal):
        return Result(refusal_result(message))
    objects = message.object1, message.object2
    radius_m = radius_m or stated_hard_body(message, *objects).radius_m
    return Result(
        {
            "source": message.source,
            "message_id": message.message_id,
            "hard_body_radius_m": radius_m,
            "pc_2d": plain_pc_2d(*objects, radius_m),
        }
    )
