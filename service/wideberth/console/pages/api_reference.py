"""The API's reference page, drawn from its OpenAPI document. It needs no token or other host."""

from collections import defaultdict

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from wideberth.console.responses import page
from wideberth.model import Json

_PREFIX = "/api/v1"

router = APIRouter()


@router.get("/docs")
def get_reference(request: Request) -> Response:
    document = request.app.openapi()
    groups: dict[str, list[tuple[str, str, Json]]] = defaultdict(list)
    for path, methods in document["paths"].items():
        subject = path.removeprefix(_PREFIX).split("/")[1] if path.startswith(_PREFIX) else "probes"
        groups[subject] += [(method.upper(), path, each) for method, each in methods.items()]
    schemas = document["components"]["schemas"]
    return page(request, "api", groups=groups, schemas=schemas, type_of=_type_of)


def _type_of(schema: Json) -> Markup:
    if reference := schema.get("$ref"):
        return Markup('<a href="#{0}">{0}</a>').format(reference.rpartition("/")[2])
    if options := schema.get("anyOf"):
        return Markup(" or ").join(map(_type_of, options))
    if values := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        return Markup(", ").join(Markup("<code>{}</code>").format(each) for each in values)
    if schema.get("type") == "array":
        items: Json = schema.get("items") or next(iter(schema.get("prefixItems", ())), {})
        return Markup("list of {}").format(_type_of(items))
    return Markup("{}").format(schema.get("format") or schema.get("type", "anything"))
