"""What `wideberth what-if` does, as a function."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from wideberth.events import ThreadRole
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import default_platform
from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.library.arguments import (
    Place,
    Source,
    clock,
    fleet_in,
    instant,
    invalid,
    messages_in,
    positive,
)
from wideberth.library.run.events import events_of_run, now_of, sets_the_clock
from wideberth.library.run.replay import replay_plans
from wideberth.library.scanning.files import catalog_in
from wideberth.model import to_json
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.result import refusal_result
from wideberth.pipeline.case import Case, Options, open_case
from wideberth.pipeline.decision import Situation
from wideberth.pipeline.identity import identified
from wideberth.pipeline.propose.manual import Impulse
from wideberth.pipeline.trade_space.what_if import what_if_result
from wideberth.results.what_if import WhatIfOfFilesResult


def what_if(
    *sources: Source,
    burns: Iterable[tuple[str | datetime, Sequence[float]]],
    fleet: Place | None = None,
    satellite: int | None = None,
    hard_body_radius_m: float | None = None,
    now: str | datetime | None = None,
    csm_names: Place | None = None,
) -> dict[str, Any]:
    """Fly some burns, each a time and an RTN delta-v in m/s, against one satellite's messages.

    Return every event's Pc before and after, the total, the limits broken and the deadline.
    """
    answer = what_if_of_files(sources, burns, fleet, satellite, hard_body_radius_m, now, csm_names)
    return dict(to_json(answer))


def what_if_of_files(
    sources: Iterable[Source],
    burns: Iterable[tuple[str | datetime, Sequence[float]]],
    fleet: Place | None,
    satellite: int | None,
    hard_body_radius_m: float | None,
    now: str | datetime | None,
    csm_names: Place | None,
) -> WhatIfOfFilesResult:
    impulses = [_impulse(burn) for burn in burns]
    options = Options(positive("hard-body radius", hard_body_radius_m, below=1e6))
    known, present = fleet_in(fleet, with_model=False), instant("now", now)
    read = list(messages_in(sources, csm_names))
    refusals = [each for each in read if isinstance(each, Refusal)]
    messages = [each for each in read if not isinstance(each, Refusal)]
    if not messages:
        raise invalid(refusals[0].message if refusals else "no message was given")
    if satellite is None:
        satellite = _only_satellite([open_case(m, known, options, present) for m in messages])
    events = [assess(case) for case in _cases(messages, satellite, known, options, present)]
    if not events:
        raise invalid(f"satellite: no message concerns {satellite}")
    # With the burning satellite as the whole fleet, no other is asked to move.
    alone = replace(known, satellites={})
    in_run = events_of_run(
        replay_plans(events, known, present or clock()), alone, present or clock()
    )
    if not (sides := [each.sides[0] for each in in_run if each.sides[0].constraints]):
        raise invalid("no message counts: each only answers a plan")
    moment = max(map(now_of, [*filter(sets_the_clock, sides)] or sides))
    situation = replace(Situation.of_events(sides, _with_catalog(known)), now=moment)
    judged = situation.evaluate(situation.typed(impulses))
    return WhatIfOfFilesResult(
        **vars(what_if_result(judged, [*situation.constraints])),
        superseded=[
            message.source
            for event in in_run
            for message in event.event.playing(ThreadRole.SUPERSEDED, ThreadRole.LAPSED)
            if not message.recomputed
        ],
        refused=[refusal_result(refusal) for refusal in refusals],
    )


def _with_catalog(fleet: Fleet) -> Fleet:
    return replace(fleet, catalog=catalog_in(fleet.catalog_file)) if fleet.catalog_file else fleet


def _impulse(burn: tuple[str | datetime, Sequence[float]]) -> Impulse:
    try:
        time, delta_v = burn
        radial, transverse, normal = map(float, delta_v)
    except (TypeError, ValueError):
        raise invalid(f"burn: {burn!r} is not a time and three numbers, R, T and N") from None
    if (epoch := instant("burn", time)) is None:
        raise invalid("burn: the time is missing")
    return Impulse(epoch, (radial, transverse, normal))


def _only_satellite(cases: Sequence[Case]) -> int | None:
    names = sorted({case.primary.known_as for case in cases})
    if len(names) > 1:
        raise invalid(f"satellite: the messages concern {', '.join(names)}; say which one burns")
    return cases[0].primary.catalog_number


def _cases(
    messages: Iterable[Conjunction],
    number: int | None,
    fleet: Fleet,
    options: Options,
    now: Epoch | None,
) -> Iterator[Case]:
    """Open the messages that name a satellite in either place, with it as the primary."""
    for message in messages:
        if number is None:
            yield open_case(message, fleet, options, now)
            continue
        known = identified(message, fleet)
        for body in (known.object1, known.object2):
            if body.catalog_number == number:
                profile = fleet.satellites.get(number)
                ours = {number: profile or default_platform(number, body.name, fleet.policy)}
                case = open_case(message, replace(fleet, satellites=ours), options, now)
                yield replace(case, has_profile=case.has_profile and profile is not None)
                break
