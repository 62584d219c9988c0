"""The API's reference page, drawn from its OpenAPI document. It needs no token or other host."""

from collections import defaultdict

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from wideberth.console.responses import render_page
from wideberth.model import Json

_PREFIX = "/api/v1"

router = APIRouter()


@router.get("/docs")
def get_reference(request: Request) -> Response:
    document = request.app.openapi()
    groups: dict[str, list[tuple[str, str, Json]]] = defaultdict(list)
    for path, methods in document["paths"].items():
        subject = path.removeprefix(_PREFIX).split("/")[1] if path.startswith(_PREFIX) else "probes"
        groups[subject] += [(method.upper(), path, spec) for method, spec in methods.items()]
    schemas = document["components"]["schemas"]
    return render_page(request, "api", groups=groups, schemas=schemas, type_of=_type_html)


def _type_html(schema: Json) -> Markup:
    """Describe a JSON schema's type in HTML, with a link to each named schema."""
    if reference := schema.get("$ref"):
        return Markup('<a href="#{0}">{0}</a>').format(reference.rpartition("/")[2])
    if options := schema.get("anyOf"):
        return Markup(" or ").join(map(_type_html, options))
    if values := schema.get("enum") or ([schema["const"]] if "const" in schema else None):
        return Markup(", ").join(Markup("<code>{}</code>").format(value) for value in values)
    if schema.get("type") == "array":
        items: Json = schema.get("items") or next(iter(schema.get("prefixItems", ())), {})
        return Markup("list of {}").format(_type_html(items))
    return Markup("{}").format(schema.get("format") or schema.get("type", "anything"))
