"""What `wideberth assess` and `wideberth screen` do, as functions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from wideberth.avoidance.strategy import Strategy
from wideberth.cores import usable_cores
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.library.arguments import (
    Model,
    Place,
    Source,
    Sources,
    choice,
    clock,
    csm_names_in,
    flattened,
    fleet_with_model,
    instant,
    invalid,
    pieces_in,
    positive,
)
from wideberth.library.batch.assessor import Assessor
from wideberth.library.out_folder import OutFolder
from wideberth.library.result import Result
from wideberth.library.results import Results
from wideberth.pipeline.case import Options
from wideberth.risk.method import MethodChoice, Request, Sampling

_LONGEST_WINDOW_S = 1e6


def assess(
    *sources: Sources,
    fleet: Place | None = None,
    hard_body_radius_m: float | None = None,
    threshold: float | None = None,
    target: float | None = None,
    now: str | datetime | None = None,
    method: str = "auto",
    window_s: float | None = None,
    trials: int = Sampling().trials,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    covariance_model: Model | None = None,
    csm_names: Place | None = None,
    processes: int | None = 1,
) -> Results:
    """Check and assess every message in some files, folders or bytes, or lists of them.

    A message that cannot be read gives a result with an `error`. A wrong argument or fleet file
    raises `InputError` at once. Many messages are shared among `processes`: None is one a core.
    """
    if trials < 1 or seed < 0:
        raise invalid("trials must be at least 1, and the seed at least 0")
    if processes is not None and processes < 1:
        raise invalid(f"processes: {processes} is not at least 1")
    request = Request(
        choice("method", MethodChoice, method),
        positive("window", window_s, below=_LONGEST_WINDOW_S),
        Sampling(int(trials), seed, progress=progress),
    )
    options = replace(_options(hard_body_radius_m, threshold, target), request=request)
    names, known = csm_names_in(csm_names), fleet_with_model(fleet, covariance_model)
    assessor = Assessor(known, options, instant("now", now), names)
    given = flattened(sources)
    return Results(lambda: assessor.results(pieces_in(given, names), processes or usable_cores()))


def screen(
    *sources: Sources,
    out: Place | None = None,
    fleet: Place | None = None,
    hard_body_radius_m: float | None = None,
    threshold: float | None = None,
    target: float | None = None,
    now: str | datetime | None = None,
    orbits: int | None = None,
    strategy: str = "auto",
    return_burn: bool = False,
    formats: Sequence[str] = ("oem",),
    plot: bool = False,
    report: bool = False,
    covariance_model: Model | None = None,
    csm_names: Place | None = None,
    purpose: str = "special",
    catalog: Source | None = None,
    on_result: Callable[[Result], None] | None = None,
) -> Results:
    """Run all five steps, and write the ephemerides into `out`. Without `out`, stop after four.

    Each plan is scanned against `catalog`, or else against the fleet file's. With `out` or
    `on_result`, which is called as each result is made, all is done when this returns.
    """
    from wideberth.library.run.ephemeris_files import Publisher
    from wideberth.library.run.run import screened
    from wideberth.library.scanning.files import catalog_in

    if (plot or report) and out is None:
        raise invalid(f"{'plot' if plot else 'report'}: give `out`, the folder for its files")
    if orbits is not None and orbits not in range(1001):
        raise invalid(f"orbits: {orbits} is not a whole number from 0 to 1000")
    options = _options(hard_body_radius_m, threshold, target)
    options = replace(options, orbits=orbits, return_burn=return_burn)
    options = replace(options, strategy=choice("strategy", Strategy, strategy))
    formats = [formats] if isinstance(formats, str) else formats
    kinds = tuple(dict.fromkeys(choice("format", EphemerisFormat, name) for name in formats))
    names, known = csm_names_in(csm_names), fleet_with_model(fleet, covariance_model)
    if catalog := catalog or known.catalog_file:
        known = replace(known, catalog=catalog_in(catalog))
    assessor = Assessor(known, options, instant("now", now), names)
    use = choice("purpose", Purpose, purpose)
    publisher = (
        None if out is None else Publisher(OutFolder.at(Path(out)), kinds, plot, report, use)
    )
    given, present = flattened(sources), assessor.now or clock()

    def work() -> Iterator[Result]:
        assessments = assessor.assessments(pieces_in(given, names))
        for result in screened(assessments, known, publisher, assessor.now, present):
            if on_result:
                on_result(result)
            yield result

    results = Results(work)
    if publisher or on_result:
        len(results)
    return results


def _options(radius_m: float | None, threshold: float | None, target: float | None) -> Options:
    options = Options(
        hard_body_radius_m=positive("hard-body radius", radius_m, below=1e6),
        threshold=positive("threshold", threshold, below=1),
        target=positive("target", target, below=1),
    )
    if threshold and target and target > threshold:
        raise invalid(f"target: {target:g} is above the threshold of {threshold:g}")
    return options
