"""From messages straight to their 2D Pc, for studies of an archive and for cross-checks."""

from collections.abc import Iterator

from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.reader import read_piece
from wideberth.library.arguments import Source, pieces_in, positive
from wideberth.library.result import Result
from wideberth.pipeline.assess.probability import plain_pc_2d
from wideberth.pipeline.assess.radius import stated_hard_body
from wideberth.pipeline.assess.result import refusal_result


def read_pc_2d(*sources: Source, hard_body_radius_m: float | None = None) -> Iterator[Result]:
    """Give each message's plain 2D Pc, as `assess` does, with no check that the method holds.

    `pc_2d` is None if a covariance is unusable or there is no relative motion. A message that
    cannot be read gives a result with an `error`.
    """
    radius_m = positive("hard-body radius", hard_body_radius_m, below=1e6)
    return (
        _result(message, radius_m)
        for piece in pieces_in(sources, None)
        for message in read_piece(piece, None, whole=False)
    )


def _result(message: Conjunction | Refusal, radius_m: float | None) -> Result:
    if isinstance(message, Refusal):
        return Result(refusal_result(message))
    objects = message.object1, message.object2
    radius_m = radius_m or stated_hard_body(message, *objects).radius_m
    return Result(
        {
            "source": message.source,
            "message_id": message.message_id,
            "hard_body_radius_m": radius_m,
            "pc_2d": plain_pc_2d(*objects, radius_m),
        }
    )
