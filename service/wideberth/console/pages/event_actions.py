"""What a person tries and says at an event: a what-if, the trade space, another plan, a comment."""

from datetime import UTC, datetime
from itertools import zip_longest
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, Field, FiniteFloat
from starlette.datastructures import FormData

from wideberth.api.access import Database, Id, Operator, Viewer, turn_at
from wideberth.api.schemas.requests import Comment, PlanRequest, Trial
from wideberth.avoidance.strategy import Strategy
from wideberth.console.double_click import act_once
from wideberth.console.guard import Form, filled, parsed
from wideberth.console.responses import page
from wideberth.model import Json
from wideberth.operations.events import add_comment
from wideberth.operations.planner.requests import event_trade_space, replan, try_burns
from wideberth.views.charts.trade_space import trade_space_figure

_Turn = Annotated[None, Depends(turn_at("downloads"))]

router = APIRouter(prefix="/events/{event_id}")


class _Burn(BaseModel):
    epoch: str = Field(max_length=64)
    radial_m_s: FiniteFloat = 0
    in_track_m_s: FiniteFloat = 0
    cross_track_m_s: FiniteFloat = 0


class _Wish(BaseModel):
    strategy: Strategy = Strategy.AUTO
    orbits: int | None = None
    return_burn: bool = False


@router.get("/trade-space")
def get_trade_space(
    request: Request, engine: Database, by: Viewer, _: _Turn, event_id: Id
) -> Response:
    space = event_trade_space(engine, event_id, datetime.now(UTC))
    figures = {"trade_space": trade_space_figure(space)}
    return page(request, "trade_space", trade_space=space, figures=figures)


@router.post("/what-if")
def post_what_if(
    request: Request, engine: Database, by: Operator, form: Form, _: _Turn, event_id: Id
) -> Response:
    impulses = [burn.impulse for burn in parsed(Trial, {"burns": _burns_in(form)}).burns]
    trial = try_burns(engine, event_id, impulses, datetime.now(UTC))
    return page(request, "what_if", trial=trial, event_id=event_id, was_edited="edited" in form)


@router.post("/proposals")
def post_proposal(
    request: Request, engine: Database, by: Operator, form: Form, _: _Turn, event_id: Id
) -> Response:
    how = parsed(_Wish, filled(form.items())).model_dump()
    asked = parsed(PlanRequest, how | {"burns": _burns_in(form) or None})
    return act_once(
        request,
        form,
        lambda: replan(engine, event_id, asked.wish, by, datetime.now(UTC)),
        then=f"/events/{event_id}",
    )


@router.post("/comments")
def post_comment(
    request: Request, engine: Database, by: Operator, form: Form, event_id: Id
) -> Response:
    text, then = parsed(Comment, {"text": form.get("text")}).text, f"/events/{event_id}#audit"
    return act_once(request, form, lambda: add_comment(engine, event_id, text, by), then=then)


def _burns_in(form: FormData) -> list[Json]:
    """Each row of the form repeats the same four names. One that is left empty is no burn."""
    names = [*_Burn.model_fields]
    rows = zip_longest(*map(form.getlist, names), fillvalue="")
    burns = (parsed(_Burn, each) for row in rows if (each := filled(zip(names, row, strict=True))))
    return [
        {"epoch": b.epoch, "delta_v_rtn_m_s": (b.radial_m_s, b.in_track_m_s, b.cross_track_m_s)}
        for b in burns
    ]
