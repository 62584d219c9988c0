"""Uploading and deleting a satellite's GNSS fixes, and what its page shows of their fit."""

from dataclasses import fields
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Response
from sqlalchemy import Engine

from wideberth.api.access import CatalogNumber, Database, Operator, wait_for_turn
from wideberth.console.guard import Form, FormWithFiles
from wideberth.console.pages.messages import uploaded_files
from wideberth.console.responses import see_other
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.operations.fits import intake
from wideberth.store.fits.records import load_residuals
from wideberth.views.charts.realism import errors_figure, scale_figure
from wideberth.views.charts.residuals import residuals_figure

router = APIRouter(prefix="/fleet/{number}/fixes")


@router.post("")
def post_fixes(
    engine: Database,
    by: Operator,
    form: FormWithFiles,
    number: CatalogNumber,
    _: Annotated[None, Depends(wait_for_turn("large uploads"))],
) -> Response:
    if len(files := uploaded_files(form)) != 1:
        raise HTTPException(422, "Choose one file of fixes. It may be an archive of several.")
    layout = FixesLayout(*(str(form.get(each.name, "")) for each in fields(FixesLayout)))
    intake.store_fixes(engine, number, files[0], layout, by, datetime.now(UTC))
    return see_other(f"/fleet/{number}#fit")


@router.post("/delete")
def post_delete(engine: Database, by: Operator, _: Form, number: CatalogNumber) -> Response:
    intake.delete_fixes(engine, number, by, datetime.now(UTC))
    return see_other(f"/fleet/{number}")


def fit_values(engine: Engine, number: int) -> dict[str, object]:
    """Return the template variables for a satellite's fit and its past predictions."""
    status, figures = intake.fit_status(engine, number), {}
    with engine.connect() as connection:
        if status.fit and (residuals := load_residuals(connection, number)):
            figures["residuals"] = residuals_figure(residuals, status.fit.burns)
    if realism := status.realism:
        figures["errors"] = errors_figure(realism)
        if any(lead.scale for lead in realism.leads):
            figures["scale"] = scale_figure(realism)
    return {"fitting": status, "figures": figures, "has_charts": bool(figures)}
