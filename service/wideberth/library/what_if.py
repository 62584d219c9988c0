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
    FilePath,
    Source,
    invalid_value,
    load_fleet,
    parse_time,
    read_clock,
    read_sources,
    require_positive,
)
from wideberth.library.run.events import event_now, group_into_events, sets_the_clock
from wideberth.library.run.replay import replay_plans
from wideberth.library.scanning.files import load_catalog
from wideberth.model import to_json
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.result import refusal_result
from wideberth.pipeline.case import Case, Options, open_case
from wideberth.pipeline.decision import Situation
from wideberth.pipeline.identity import identify_objects
from wideberth.pipeline.propose.manual import Impulse
from wideberth.pipeline.trade_space.what_if import what_if_result
from wideberth.results.what_if import WhatIfOfFilesResult


def what_if(
    *sources: Source,
    burns: Iterable[tuple[str | datetime, Sequence[float]]],
    fleet: FilePath | None = None,
    satellite: int | None = None,
    hard_body_radius_m: float | None = None,
    now: str | datetime | None = None,
    csm_names: FilePath | None = None,
) -> dict[str, Any]:
    """Fly some burns, each a time and an RTN delta-v in m/s, against one satellite's messages.

    Return every event's Pc before and after, the total, the limits broken and the deadline.
    """
    result = what_if_of_files(sources, burns, fleet, satellite, hard_body_radius_m, now, csm_names)
    return dict(to_json(result))


def what_if_of_files(
    sources: Iterable[Source],
    burns: Iterable[tuple[str | datetime, Sequence[float]]],
    fleet: FilePath | None,
    satellite: int | None,
    hard_body_radius_m: float | None,
    now: str | datetime | None,
    csm_names: FilePath | None,
) -> WhatIfOfFilesResult:
    """Do the work of `what_if`, and return its result as a dataclass."""
    impulses = [_parse_impulse(burn) for burn in burns]
    options = Options(require_positive("hard-body radius", hard_body_radius_m, below=1e6))
    loaded_fleet, present = load_fleet(fleet, with_model=False), parse_time("now", now)
    items = list(read_sources(sources, csm_names))
    refusals = [each for each in items if isinstance(each, Refusal)]
    messages = [each for each in items if not isinstance(each, Refusal)]
    if not messages:
        raise invalid_value(refusals[0].message if refusals else "no message was given")
    if satellite is None:
        satellite = _only_satellite(
            [open_case(conjunction, loaded_fleet, options, present) for conjunction in messages]
        )
    assessments = [
        assess(case) for case in _open_cases(messages, satellite, loaded_fleet, options, present)
    ]
    if not assessments:
        raise invalid_value(f"satellite: no message concerns {satellite}")
    # With the burning satellite as the whole fleet, no other is asked to move.
    alone = replace(loaded_fleet, satellites={})
    run_events = group_into_events(
        replay_plans(assessments, loaded_fleet, present or read_clock()),
        alone,
        present or read_clock(),
    )
    if not (sides := [each.sides[0] for each in run_events if each.sides[0].constraints]):
        raise invalid_value("no message counts: each only answers a plan")
    planning_now = max(map(event_now, [*filter(sets_the_clock, sides)] or sides))
    situation = replace(
        Situation.of_events(sides, _load_fleet_catalog(loaded_fleet)), now=planning_now
    )
    evaluation = situation.evaluate(situation.manual_maneuver(impulses))
    return WhatIfOfFilesResult(
        **vars(what_if_result(evaluation, [*situation.constraints])),
        superseded=[
            message.source
            for event in run_events
            for message in event.event.with_roles(ThreadRole.SUPERSEDED, ThreadRole.LAPSED)
            if not message.recomputed
        ],
        refused=[refusal_result(refusal) for refusal in refusals],
    )


def _load_fleet_catalog(fleet: Fleet) -> Fleet:
    return replace(fleet, catalog=load_catalog(fleet.catalog_file)) if fleet.catalog_file else fleet


def _parse_impulse(burn: tuple[str | datetime, Sequence[float]]) -> Impulse:
    try:
        time, delta_v = burn
        radial, transverse, normal = map(float, delta_v)
    except (TypeError, ValueError):
        raise invalid_value(f"burn: {burn!r} is not a time and three numbers, R, T and N") from None
    if (epoch := parse_time("burn", time)) is None:
        raise invalid_value("burn: the time is missing")
    return Impulse(epoch, (radial, transverse, normal))


def _only_satellite(cases: Sequence[Case]) -> int | None:
    names = sorted({case.primary.known_as for case in cases})
    if len(names) > 1:
        raise invalid_value(
            f"satellite: the messages concern {', '.join(names)}; say which one burns"
        )
    return cases[0].primary.catalog_number


def _open_cases(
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
        conjunction = identify_objects(message, fleet)
        for body in (conjunction.object1, conjunction.object2):
            if body.catalog_number == number:
                profile = fleet.satellites.get(number)
                ours = {number: profile or default_platform(number, body.name, fleet.policy)}
                case = open_case(message, replace(fleet, satellites=ours), options, now)
                yield replace(case, has_profile=case.has_profile and profile is not None)
                break
