"""The covariance model as JSON. Keys that this release does not know are ignored."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.text import decode, read_bytes
from wideberth.orbits.covariance_model import (
    AXES,
    Cell,
    CovarianceModel,
    Edges,
    ObjectClass,
    ObjectTraits,
    SigmaGrowth,
)

_FORMAT, _VERSION = "wideberth-covariance-model", 1
_LARGEST = 1e30


def model_to_json(model: CovarianceModel) -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "version": _VERSION,
        "edges": dict(zip(ObjectTraits._fields, map(list, model.edges), strict=True)),
        "classes": [
            {
                "cells": [
                    dict(zip(ObjectTraits._fields, cell, strict=True)) for cell in each.cells
                ],
                "samples": each.samples,
                "shortest_lead_s": each.shortest_lead_s,
                "longest_lead_s": each.longest_lead_s,
                **dict(zip(AXES, map(asdict, each.growth_rtn), strict=True)),
            }
            for each in model.classes
        ],
    }


def model_from_json(document: object) -> CovarianceModel:
    """Build the model, or raise an InputError with the key and the cause."""
    if not isinstance(document, Mapping) or document.get("format") != _FORMAT:
        cause = "is not a covariance model; `wideberth covariance fit` writes one"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    if (version := _read_number(document, "version")) != _VERSION:
        cause = f"is a model of version {version:g}, and this release reads version {_VERSION}"
        raise InputError(ErrorCode.UNKNOWN_FORMAT, cause)
    edges = tuple(
        _read_edges(_require_key(document, "edges"), trait) for trait in ObjectTraits._fields
    )
    classes = []
    for place, table in enumerate(_read_list(document, "classes"), start=1):
        try:
            classes.append(_read_class(table, edges))
        except InputError as problem:
            raise problem.within(f"class {place}") from None
    return CovarianceModel(edges, tuple(classes))


def parse_model(data: bytes, source: str) -> CovarianceModel:
    try:
        return model_from_json(json.loads(decode(data)))
    except InputError as problem:
        raise problem.within(source) from None
    except (ValueError, RecursionError) as problem:
        raise InputError(ErrorCode.MALFORMED, f"{source}: is not valid JSON: {problem}") from None


def read_model(path: Path) -> CovarianceModel:
    try:
        data = read_bytes(path)
    except InputError as problem:
        raise problem.within(str(path)) from None
    return parse_model(data, str(path))


def _read_edges(table: object, trait: str) -> tuple[float, ...]:
    edges = [_check_number(edge, f"edges: {trait}") for edge in _read_list(table, trait)]
    if edges != sorted(set(edges)):
        raise InputError(ErrorCode.INVALID_VALUE, f"edges: {trait} is not in rising order")
    return tuple(edges)


def _read_class(table: object, edges: Edges) -> ObjectClass:
    span_s = _read_number(table, "shortest_lead_s"), _read_number(table, "longest_lead_s")
    if span_s[0] > span_s[1]:
        raise InputError(ErrorCode.CONFLICTING_VALUES, "shortest_lead_s is above longest_lead_s")
    cells = tuple(_read_cell(cell, edges) for cell in _read_list(table, "cells"))
    curves = tuple(_read_growth(_require_key(table, axis), axis) for axis in AXES)
    return ObjectClass(cells, int(_read_number(table, "samples")), *span_s, curves)


def _read_cell(table: object, edges: Edges) -> Cell:
    bins = [_require_key(table, trait) for trait in ObjectTraits._fields]
    for trait, bin, row in zip(ObjectTraits._fields, bins, edges, strict=True):
        if bin is not None and bin not in range(len(row) + 1):
            cause = f"cells: {trait}: {bin!r:.40} is not a bin from 0 to {len(row)}"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
    return tuple(None if bin is None else int(bin) for bin in bins)


def _read_growth(table: object, axis: str) -> SigmaGrowth:
    try:
        growth = SigmaGrowth(*(_read_number(table, field.name) for field in fields(SigmaGrowth)))
    except InputError as problem:
        raise problem.within(axis) from None
    if not growth.a_m:
        raise InputError(ErrorCode.INVALID_VALUE, f"{axis}: a_m is not above 0")
    return growth


def _require_key(table: object, key: str) -> Any:
    if not isinstance(table, Mapping) or key not in table:
        raise InputError(ErrorCode.MISSING_FIELD, f"{key} is missing")
    return table[key]


def _read_list(table: object, key: str) -> list[Any]:
    if not isinstance(items := _require_key(table, key), list) or not items:
        raise InputError(ErrorCode.INVALID_VALUE, f"{key} is not a list of one or more items")
    return items


def _read_number(table: object, key: str) -> float:
    return _check_number(_require_key(table, key), key)


def _check_number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < _LARGEST:
        cause = f"{key}: {value!r:.40} is not a number from 0 to {_LARGEST:g}"
        raise InputError(ErrorCode.INVALID_VALUE, cause)
    return float(value)
