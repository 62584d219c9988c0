"""What `wideberth assess` and `wideberth screen` do, as functions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from wideberth.avoidance.strategy import Strategy
from wideberth.cores import usable_cores
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose
from wideberth.library.arguments import (
    CovarianceModelSource,
    FilePath,
    Source,
    Sources,
    flatten_sources,
    invalid_value,
    load_csm_names,
    load_fleet_with_model,
    parse_choice,
    parse_time,
    read_clock,
    read_pieces,
    require_positive,
)
from wideberth.library.batch.assessor import Assessor
from wideberth.library.out_folder import OutFolder
from wideberth.library.results import Result, Results
from wideberth.pipeline.case import Options
from wideberth.risk.method import MethodChoice, PcRequest, Sampling

_LONGEST_WINDOW_S = 1e6


def assess(
    *sources: Sources,
    fleet: FilePath | None = None,
    hard_body_radius_m: float | None = None,
    threshold: float | None = None,
    target: float | None = None,
    now: str | datetime | None = None,
    method: str = "auto",
    window_s: float | None = None,
    trials: int = Sampling().trials,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    covariance_model: CovarianceModelSource | None = None,
    csm_names: FilePath | None = None,
    processes: int | None = 1,
) -> Results:
    """Check and assess every message in some files, folders or bytes, or lists of them.

    A message that cannot be read gives a result with an `error`. A wrong argument or fleet file
    raises `InputError` at once. Many messages are shared among `processes`: None is one a core.
    """
    if trials < 1 or seed < 0:
        raise invalid_value("trials must be at least 1, and the seed at least 0")
    if processes is not None and processes < 1:
        raise invalid_value(f"processes: {processes} is not at least 1")
    request = PcRequest(
        parse_choice("method", MethodChoice, method),
        require_positive("window", window_s, below=_LONGEST_WINDOW_S),
        Sampling(int(trials), seed, progress=progress),
    )
    options = replace(_check_options(hard_body_radius_m, threshold, target), request=request)
    names, loaded_fleet = load_csm_names(csm_names), load_fleet_with_model(fleet, covariance_model)
    assessor = Assessor(loaded_fleet, options, parse_time("now", now), names)
    inputs = flatten_sources(sources)
    return Results(
        lambda: assessor.results(read_pieces(inputs, names), processes or usable_cores())
    )


def screen(
    *sources: Sources,
    out: FilePath | None = None,
    fleet: FilePath | None = None,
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
    covariance_model: CovarianceModelSource | None = None,
    csm_names: FilePath | None = None,
    purpose: str = "special",
    catalog: Source | None = None,
    on_result: Callable[[Result], None] | None = None,
) -> Results:
    """Run all five steps, and write the ephemerides into `out`. Without `out`, stop after four.

    Each plan is scanned against `catalog`, or else against the fleet file's. With `out` or
    `on_result`, which is called as each result is made, all is done when this returns.
    """
    from wideberth.library.run.files import Publisher
    from wideberth.library.run.run import screen_assessments
    from wideberth.library.scanning.files import load_catalog

    if (plot or report) and out is None:
        raise invalid_value(f"{'plot' if plot else 'report'}: give `out`, the folder for its files")
    if orbits is not None and orbits not in range(1001):
        raise invalid_value(f"orbits: {orbits} is not a whole number from 0 to 1000")
    options = _check_options(hard_body_radius_m, threshold, target)
    options = replace(options, orbits=orbits, return_burn=return_burn)
    options = replace(options, strategy=parse_choice("strategy", Strategy, strategy))
    formats = [formats] if isinstance(formats, str) else formats
    file_formats = tuple(
        dict.fromkeys(parse_choice("format", EphemerisFormat, name) for name in formats)
    )
    names, loaded_fleet = load_csm_names(csm_names), load_fleet_with_model(fleet, covariance_model)
    if catalog := catalog or loaded_fleet.catalog_file:
        loaded_fleet = replace(loaded_fleet, catalog=load_catalog(catalog))
    assessor = Assessor(loaded_fleet, options, parse_time("now", now), names)
    ephemeris_purpose = parse_choice("purpose", Purpose, purpose)
    publisher = (
        None
        if out is None
        else Publisher(OutFolder.at(Path(out)), file_formats, plot, report, ephemeris_purpose)
    )
    inputs, present = flatten_sources(sources), assessor.now or read_clock()

    def work() -> Iterator[Result]:
        assessments = assessor.assessments(read_pieces(inputs, names))
        for result in screen_assessments(
            assessments, loaded_fleet, publisher, assessor.now, present
        ):
            if on_result:
                on_result(result)
            yield result

    results = Results(work)
    if publisher or on_result:
        len(results)  # does all the work now
    return results


def _check_options(
    radius_m: float | None, threshold: float | None, target: float | None
) -> Options:
    options = Options(
        hard_body_radius_m=require_positive("hard-body radius", radius_m, below=1e6),
        threshold=require_positive("threshold", threshold, below=1),
        target=require_positive("target", target, below=1),
    )
    if threshold and target and target > threshold:
        raise invalid_value(f"target: {target:g} is above the threshold of {threshold:g}")
    return options
