"""What a person tries and says at an event: a what-if, the trade space, another plan, a comment."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, Field, FiniteFloat
from starlette.datastructures import FormData

from wideberth.api.access import Database, Id, Operator, Viewer, turn_at
from wideberth.api.schemas.requests import Comment, PlanRequest
from wideberth.avoidance.strategy import Strategy
from wideberth.console.guard import Form, parsed
from wideberth.console.responses import page, see_other
from wideberth.library.arguments import instant
from wideberth.operations.events import add_comment
from wideberth.operations.planner.job import replan
from wideberth.operations.planner.what_if import event_trade_space, try_burns
from wideberth.pipeline.case import Options
from wideberth.pipeline.trade_space.what_if import Impulse
from wideberth.views.charts.trade_space import trade_space_figure

_Turn = Annotated[None, Depends(turn_at("downloads"))]

router = APIRouter(prefix="/events/{event_id}")


class _Burn(BaseModel):
    """The parts are in mm/s, as the pages write a burn."""

    epoch: str = Field(max_length=64)
    radial: FiniteFloat = 0
    in_track: FiniteFloat = 0
    cross_track: FiniteFloat = 0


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
    typed = parsed(_Burn, _filled(form))
    parts_m_s = (typed.radial / 1e3, typed.in_track / 1e3, typed.cross_track / 1e3)
    epoch = instant("epoch", typed.epoch)
    assert epoch is not None
    trial = try_burns(engine, event_id, [Impulse(epoch, parts_m_s)], datetime.now(UTC))
    return page(request, "what_if", trial=trial, event_id=event_id)


@router.post("/proposals")
def post_proposal(engine: Database, by: Operator, form: Form, _: _Turn, event_id: Id) -> Response:
    wish = parsed(PlanRequest, parsed(_Wish, _filled(form)).model_dump())
    options = Options(orbits=wish.orbits, strategy=wish.strategy, return_burn=wish.return_burn)
    replan(engine, event_id, options, by, datetime.now(UTC))
    return see_other(f"/events/{event_id}")


@router.post("/comments")
def post_comment(engine: Database, by: Operator, form: Form, event_id: Id) -> Response:
    add_comment(engine, event_id, parsed(Comment, {"text": form.get("text")}).text, by)
    return see_other(f"/events/{event_id}#audit")


def _filled(form: FormData) -> dict[str, str]:
    return {name: text for name, value in form.items() if (text := str(value).strip())}
