"""What `wideberth orbit check` does, as a function."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, info, warning
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.library.arguments import FilePath, Sources, flatten_sources, invalid_value
from wideberth.library.out_folder import OutFolder
from wideberth.library.scanning.files import list_files, name_some, read_source
from wideberth.model import Json, to_json
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.pipeline.realism import compare_prediction, sample_prediction, summarize_realism
from wideberth.pipeline.realism.comparison import LEADS_S, predicted_from
from wideberth.pipeline.realism.statistics import lead_in_words
from wideberth.results.orbit_check import LeadOrigin, OrbitCheckResult, PredictionResult
from wideberth.views.pages.orbit_check import orbit_check_page

_PAGE = "orbit-check.html"
_SAME_M = 0.01  # more than any format rounds a position by


def check_orbit(
    *predicted: Sources, against: Sources, definitive: bool = False, out: FilePath | None = None
) -> Json:
    """Compare predictions with later orbits: errors by lead time, and covariance realism.

    Each is an orbit file, a folder of them, bytes or a list. A later orbit is the truth only up to
    a creation date within its span, unless it is `definitive`. `out` is a folder for a page with
    plots. Raises `InputError` for a bad file, another object's, or if nothing overlaps.
    """
    result: Json = to_json(check_files(flatten_sources(predicted), against, definitive, out))
    return result


def check_files(
    predicted: Sources, against: Sources, definitive: bool, out: FilePath | None
) -> OrbitCheckResult:
    """Do the work of `check_orbit`. One file at a time is held in memory."""
    folder, findings = None if out is None else OutFolder.at(Path(out)), list[Finding]()
    predictions = _read_predictions(predicted, findings)
    spans, truths, undated = dict[str, str](), list[str](), list[str]()
    for orbit in _read_orbits("against", against, findings):
        if orbit.is_rough:
            cause = f"against: {orbit.source} is an element set, which is too rough to judge by"
            raise InputError(ErrorCode.INVALID_VALUE, cause)
        later = replace(orbit, created=None) if definitive else orbit
        predictions = [
            each
            if each.source == later.source
            else compare_prediction(each, later, use_predicted_part=True)
            for each in predictions
        ]
        spans[later.source] = f"{later.source} runs from {later.start} to {later.stop}"
        if created := predicted_from(later):
            truths.append(f"{later.source} up to {created}")
        elif later.created and later.created <= later.start:
            undated.append(later.source)
    compared = [each for each in predictions if any(point.error for point in each.points)]
    if not compared:
        raise _no_overlap_error(predictions, [*spans.values()], truths)
    findings += [*_origin_findings(compared), *_truth_findings(truths, undated)]
    findings += _left_out_findings(predictions)
    result = OrbitCheckResult(
        **vars(summarize_realism(compared)),
        against=[*spans],
        predictions=compared,
        findings=[*dict.fromkeys(findings)],
    )
    if folder is None:
        return result
    try:
        return replace(result, page=folder.write(_PAGE, [orbit_check_page(result)]))
    except OSError as problem:
        raise invalid_value(f"out: {folder.folder / _PAGE}: {problem.strerror}") from None


def _read_predictions(sources: Sources, findings: list[Finding]) -> list[PredictionResult]:
    """Return the predictions in order of time. One that is given in two formats counts once."""
    by_origin, repeats = dict[str, list[PredictionResult]](), []
    for prediction in map(sample_prediction, _read_orbits("predicted", sources, findings)):
        others = by_origin.setdefault(prediction.origin, [])
        if any(_is_repeat(prediction, other) for other in others):
            repeats.append(prediction.source)
        else:
            others.append(prediction)
    if repeats:
        text = f"Left out, as repeats of other predictions: {name_some(repeats)}."
        findings.append(info(Code.ORBIT_CHECK_LEFT_OUT, text))
    return [each for origin in sorted(by_origin) for each in by_origin[origin]]


def _is_repeat(prediction: PredictionResult, other: PredictionResult) -> bool:
    pairs = [*zip(prediction.points, other.points, strict=False)]
    return bool(pairs) and all(
        math.dist(ours.state_eme2000, theirs.state_eme2000) < _SAME_M for ours, theirs in pairs
    )


def _read_orbits(argument: str, sources: Sources, findings: list[Finding]) -> Iterator[KnownOrbit]:
    """Yield each orbit, and append to `findings`. A folder may hold other files too."""
    count, others = 0, list[str]()
    for source in flatten_sources([sources]):
        for file in list_files(source):
            count += 1
            data, name = read_source(file)
            try:
                orbit = read_orbit(data, f"{argument} {count}" if isinstance(file, bytes) else name)
            except InputError as problem:
                if file is source or problem.code is not ErrorCode.UNKNOWN_FORMAT:
                    raise
                others.append(name)
                continue
            findings += orbit.findings
            yield orbit
    if count == len(others):
        among = f" among {name_some(others)}" if others else ""
        raise InputError(ErrorCode.MISSING_FIELD, f"{argument}: there is no orbit file{among}")
    if others:
        text = f"Left out, as not orbit files: {name_some(others)}."
        findings.append(info(Code.ORBIT_CHECK_LEFT_OUT, text))


def _no_overlap_error(
    predictions: Sequence[PredictionResult], spans: Sequence[str], truths: Sequence[str]
) -> InputError:
    reaches = [
        f"{each.source} predicts {lead_in_words(each.points[-1].lead_s)} from {each.origin}"
        if each.points
        else f"{each.source} has no state {lead_in_words(LEADS_S[0])} after {each.origin}"
        for each in predictions
    ]
    cause = (
        f"no later orbit covers a lead time of a prediction: {name_some(reaches)}; "
        f"{name_some(spans)}"
    )
    if truths:
        cause += (
            f". By its creation date, the truth is {name_some(truths)}. If that date means "
            "nothing, use the option `definitive`"
        )
    return invalid_value(cause)


def _origin_findings(predictions: Sequence[PredictionResult]) -> Iterator[Finding]:
    undated = [each.source for each in predictions if each.origin_is is LeadOrigin.FIRST_STATE]
    text = "Lead times count from each prediction's creation date"
    if len(undated) == len(predictions):
        text = "Lead times count from each prediction's first state, as none has a creation date "
        text += "within its span"
    elif undated:
        text += f", or from its first state if that date is not in its span: {name_some(undated)}"
    yield info(Code.ORBIT_CHECK_BASIS, f"{text}.")


def _truth_findings(truths: Sequence[str], undated: Sequence[str]) -> Iterator[Finding]:
    if truths:
        yield info(
            Code.ORBIT_CHECK_BASIS,
            f"A later orbit is the truth only until its creation date: {name_some(truths)}. After "
            "that it is a prediction too. A lead time that has no truth shows the difference from "
            "that prediction, and gets no verdict. If the date means nothing, use the option "
            "`definitive`.",
        )
    if undated:
        yield warning(
            Code.ORBIT_CHECK_BASIS,
            f"Taken as the truth, though created no later than its first state: "
            f"{name_some(undated)}. If it is a prediction, the errors here are only differences.",
        )


def _left_out_findings(predictions: Sequence[PredictionResult]) -> Iterator[Finding]:
    apart = [e.source for e in predictions if not any(point.error for point in e.points)]
    if apart:
        text = f"Left out, as no later orbit covers a lead time: {name_some(apart)}."
        yield warning(Code.ORBIT_CHECK_LEFT_OUT, text)
    bare = [
        each.source
        for each in predictions
        if any(point.error and not point.covariance_rtn_m2 for point in each.points)
    ]
    if bare:
        text = f"No usable covariance at some or all lead times: {name_some(bare)}."
        yield info(Code.ORBIT_CHECK_LEFT_OUT, text)
