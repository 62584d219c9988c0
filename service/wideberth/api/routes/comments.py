"""The routes of an event's comments."""

from fastapi import APIRouter

from wideberth.api.access import Database, Id, Operator, Viewer
from wideberth.api.paging import Paging
from wideberth.api.rendering import ModelRoute
from wideberth.api.schemas.comments import CommentPage, CommentResult, comment_result
from wideberth.api.schemas.requests import Comment
from wideberth.operations.events import add_comment, comments

router = APIRouter(prefix="/events/{event_id}/comments", route_class=ModelRoute)


@router.post("", status_code=201)
def post_comment(engine: Database, by: Operator, event_id: Id, body: Comment) -> CommentResult:
    """Add a comment to the audit trail, where it cannot be changed or removed."""
    return comment_result(add_comment(engine, event_id, body.text, by))


@router.get("")
def get_comments(engine: Database, _: Viewer, event_id: Id, page: Paging) -> CommentPage:
    """List an event's comments, the newest first."""
    found = comments(engine, event_id, page.to_fetch, page.last_shown)
    items = [comment_result(entry) for entry in page.shown(found)]
    return CommentPage(items=items, next=page.cursor([entry.id for entry in found]))
