"""HTML pages: the templates, with the style sheet and the scripts that go with them."""

import re
from functools import cache
from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from wideberth.views import notation
from wideberth.views.realism_table import realism_rows
from wideberth.views.wording import (
    catalog_in_words,
    counts_in_words,
    orbit_bases,
    riskiest_passes,
    role_name,
    thread_of,
    what_if_name,
)

ASSETS = {
    "wideberth.css": "text/css",
    "wideberth.js": "text/javascript",
    "plotly.min.js": "text/javascript",
}
_PC_OR_DATE = re.compile(r"\d(?:\.\d+)?e-\d+|\d{4}-\d\d-\d\d")


def environment(*more_template_packages: str) -> Environment:
    """Return the templates of `pages` and of each named package's `templates` folder.

    A page carries its assets inside itself, unless the global `static_url` is set to the
    address that serves `ASSETS`. The filters are the functions of `views.notation`.
    """
    packages = (*more_template_packages, "wideberth.views.pages")
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in packages]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(static_url=None, asset=asset)
    templates.filters.update({name: getattr(notation, name) for name in notation.__all__})
    templates.filters.update(bases=orbit_bases, role_name=role_name, what_if_name=what_if_name)
    templates.filters.update(thread_of=thread_of, unbroken=_keep_unbroken, riskiest=riskiest_passes)
    templates.filters.update(catalog_in_words=catalog_in_words, counts_in_words=counts_in_words)
    templates.filters.update(realism_rows=realism_rows)
    return templates


def _keep_unbroken(text: str) -> Markup:
    """Keep a line from breaking inside 3.2e-6, which would read as another number."""
    return Markup(_PC_OR_DATE.sub(r'<span class="unbroken">\g<0></span>', str(escape(text))))


@cache
def asset(name: str) -> str:
    """Return the text of one of `ASSETS`."""
    is_plotly = name == "plotly.min.js"
    folder = files("plotly") / "package_data" if is_plotly else files(__package__) / "static"
    return (folder / name).read_text(encoding="utf-8")
