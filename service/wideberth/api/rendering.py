"""The one place where what a route returns becomes JSON."""

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from inspect import iscoroutinefunction
from types import NoneType
from typing import Any, get_args, get_type_hints

import orjson
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from wideberth.api.openapi import content_of
from wideberth.api.schemas.sparse import Sparse


def json_reply(
    body: object,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    media_type: str = JSONResponse.media_type,
) -> Response:
    content = orjson.dumps(body, _stated_keys, orjson.OPT_SERIALIZE_NUMPY)
    return Response(content, status, headers, media_type)


class ModelRoute(APIRoute):
    """A route that returns a model, which is rendered in the route's own thread.

    FastAPI is not told of the model. It would build a validator for each route at the start, which
    takes a second, and render on the event loop, where a trade space holds up every other request.
    """

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if iscoroutinefunction(endpoint):
            raise TypeError(f"{path} is async, so it has no thread to be rendered in")
        status = options.get("status_code") or 200

        @wraps(endpoint)
        def rendered(**arguments: Any) -> Response | None:
            body = endpoint(**arguments)
            return body if body is None or isinstance(body, Response) else json_reply(body, status)

        self.model = _model_of(endpoint)
        if self.model:
            reply = {"responses": {str(status): {"content": content_of(self.model)}}}
            options["openapi_extra"] = (options.get("openapi_extra") or {}) | reply
        options["response_model"] = None
        super().__init__(path, rendered, **options)


def models_of(routers: Iterable[APIRouter]) -> set[type]:
    routes = (route for router in routers for route in router.routes)
    return {route.model for route in routes if isinstance(route, ModelRoute) and route.model}


def _model_of(endpoint: Callable[..., Any]) -> type | None:
    """Read an annotation such as `FleetTable`, `FleetTable | Response` or `None`."""
    returned = get_type_hints(endpoint)["return"]
    kinds = get_args(returned) or (returned,)
    return next((kind for kind in kinds if kind not in (Response, NoneType)), None)


def _stated_keys(value: object) -> object:
    if isinstance(value, Sparse):
        return value.model_dump(exclude_unset=True)
    raise TypeError(f"{type(value).__name__} is not a model")
