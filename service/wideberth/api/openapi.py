"""What the OpenAPI document says beyond the routes' parameters: replies, errors, raw bodies."""

import ast
import threading
from collections.abc import Collection, Iterator
from functools import cache
from inspect import cleandoc, getsource
from itertools import pairwise
from types import GenericAlias
from typing import Any

from fastapi import FastAPI
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from wideberth.api.schemas.base import MEDIA_TYPE, Problem, UploadProblem
from wideberth.api.schemas.monitoring import HealthResult
from wideberth.model import Json

BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}

_BUILDING = threading.Lock()
_REFERENCE = "#/components/schemas/{model}"
_MEANINGS = {
    400: "The body broke off, or cannot be decoded",
    401: "The token is missing, unknown or revoked",
    403: "The token's role does not open this route",
    404: "There is no such thing",
    409: "Things as they stand do not allow it",
    413: "The body is over WIDEBERTH_MAX_UPLOAD_BYTES",
    415: "The Content-Encoding is not supported",
    422: "A parameter or the body cannot be used",
    500: "The service failed. Its log has the cause",
    502: "The screener did not confirm the upload",
    503: "The database is away. Try again",
}


def content_of(model: type, media_type: str = "application/json") -> Json:
    return {media_type: {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}


def problem_responses(*statuses: int, kind: type[Problem] = Problem) -> dict[int | str, Json]:
    """Return a route's `responses` for errors beyond those that its parameters and body imply."""
    content = content_of(kind, MEDIA_TYPE)
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def file_body(description: str) -> Json:
    """Return the `openapi_extra` of a route that takes a file, whatever its content type."""
    return {"requestBody": {"description": description, "content": BYTES}}


def describe_replies(app: FastAPI, models: Collection[type]) -> None:
    """Add the models' schemas to the document, and problem details for FastAPI's own errors."""
    generate = app.openapi

    @cache
    def document() -> Json:
        openapi = generate()
        for methods in openapi["paths"].values():
            for operation in methods.values():
                operation["responses"] = _responses_with_problems(operation)
        replies = _schemas({*models, HealthResult, Problem, UploadProblem})
        schemas = openapi["components"]["schemas"] | replies
        del schemas["HTTPValidationError"], schemas["ValidationError"]
        openapi["components"]["schemas"] = dict(sorted(schemas.items()))
        return openapi

    def document_under_lock() -> Json:
        with _BUILDING:
            return document()

    app.openapi = document_under_lock  # type: ignore[method-assign]


def _responses_with_problems(operation: Json) -> Json:
    stated = operation["responses"]
    if "422" in stated and MEDIA_TYPE not in stated["422"]["content"]:
        del stated["422"]
    problems = problem_responses(*_implied_statuses(operation))
    implied = {str(status): reply for status, reply in problems.items()}
    return dict(sorted((implied | stated).items()))


def _implied_statuses(operation: Json) -> Iterator[int]:
    places = {parameter["in"] for parameter in operation.get("parameters", ())}
    yield 500
    if "security" in operation:
        yield from (401, 403, 503)
    if "path" in places:
        yield 404
    if "query" in places:
        yield 422
    if "requestBody" in operation:
        yield from (400, 422)


def _schemas(models: Collection[type]) -> Json:
    """Return the schemas of the models and of all that they hold, by name."""
    together: Any = GenericAlias(tuple, tuple(models))
    schema = TypeAdapter(together).json_schema(
        mode="serialization", ref_template=_REFERENCE, schema_generator=_DocstringSchemaGenerator
    )
    return dict(schema["$defs"])


class _DocstringSchemaGenerator(GenerateJsonSchema):
    """Reads the fields' docstrings only when the document is built.

    Pydantic would read them whenever it first met a model. That takes `ast`, which in Python 3.11
    fails if two threads use it at once.
    """

    def dataclass_schema(self, schema: Any) -> Json:
        described = super().dataclass_schema(schema)
        for base in schema["cls"].__mro__[:-1]:  # all but `object`
            for name, text in _field_docstrings(base).items():
                described["properties"][name].setdefault("description", text)
        return described


@cache
def _field_docstrings(model: type) -> dict[str, str]:
    docstrings = {}
    (definition,) = ast.parse(getsource(model)).body
    for field, after in pairwise(ast.iter_child_nodes(definition)):
        match field, after:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                docstrings[name] = cleandoc(text)
    return docstrings
