"""One message's result as a few lines that an engineer can act on."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import typer

from wideberth.events import Standing, Thread
from wideberth.findings import Finding, Severity
from wideberth.results.assessment import ObjectResult, RadiusSource, RefusalResult
from wideberth.results.plan import (
    BurnResult,
    OtherPassResult,
    PlanResult,
    PlanScanResult,
    SailOutcomeResult,
)
from wideberth.results.sail import SailResult
from wideberth.results.screening import MessageResult, RunEventResult, ScreeningResult
from wideberth.results.what_if import WhatIfOfFilesResult
from wideberth.risk.level import Level
from wideberth.views.catalog import catalog_in_words, counts_in_words
from wideberth.views.clock import missed_deadline, now_in_words
from wideberth.views.notation import SMALLEST_PC, duration, metres, printable
from wideberth.views.passes import riskiest
from wideberth.views.thread_names import bases, role_name

Row: TypeAlias = tuple[str, str]

_COLOURS = {
    Level.RED: "red",
    Level.YELLOW: "yellow",
    Level.GREEN: "green",
    Level.UNKNOWN: "magenta",
}
_SEVERITIES = {Severity.ERROR: "ERROR", Severity.WARNING: "Warning", Severity.INFO: "Note"}
_RADIUS_SOURCES = {
    RadiusSource.OPTION: "as given",
    RadiusSource.PROFILE: "from the profile",
    RadiusSource.MESSAGE: "from the message",
    RadiusSource.OBJECTS: "the objects' stated radii",
    RadiusSource.SIZE_TABLE: "from the size table",
    RadiusSource.DEFAULT: "assumed",
}
_STANDINGS = {
    Standing.CLEAN: "the re-screening of {label} is clean",
    Standing.INCOMPLETE: (
        "the re-screening of {label} is incomplete: an answer is missing or unknown"
    ),
    Standing.FAILED: "the re-screening of {label} has FAILED: do not fly this plan",
}
_LABEL_WIDTH = 12
_ALTERNATIVES_SHOWN = 6
_PASSES_SHOWN = 3


def print_refusal(cause: str, *, err: bool = False) -> None:
    typer.echo(f"{typer.style('REFUSED', fg='red', bold=True)}  {printable(cause)}\n", err=err)


def print_report(result: MessageResult | RefusalResult) -> None:
    if isinstance(result, RefusalResult):
        print_refusal(result.error.message)
        return
    level = result.risk.level
    heading = f"{_level(level)}  {_name(result.primary)} and {_name(result.secondary)}"
    event_level = result.event.level if isinstance(result, ScreeningResult) else None
    if event_level and event_level is not level:
        heading += f": the event is {_level(event_level)}"
    typer.echo(heading)
    _print_rows(_rows(result))


def print_what_if(answer: WhatIfOfFilesResult) -> None:
    for refusal in answer.refused:
        print_refusal(refusal.error.message)
    typer.echo(f"{typer.style('WHAT IF', bold=True)}  {_name(answer.satellite)}")
    _print_rows(_what_if_rows(answer))


def _level(level: Level) -> str:
    return typer.style(level.upper(), fg=_COLOURS[level], bold=True)


def _print_rows(rows: Iterable[Row]) -> None:
    width = max(shutil.get_terminal_size((100, 24)).columns, 60)
    for label, text in rows:
        head = f"  {label:<{_LABEL_WIDTH - 2}}"
        lines = textwrap.wrap(
            printable(text), width - _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False
        )
        typer.echo(head + ("\n" + " " * _LABEL_WIDTH).join(lines))
    typer.echo()


def _rows(result: MessageResult) -> Iterator[Row]:
    yield "Message", result.source
    for index, sentence in enumerate(now_in_words(result).split(". ")):
        yield "" if index else "Now", sentence
    yield "TCA", _time(result.tca)
    assert result.relative_position_rtn_m is not None
    radial, transverse, normal = result.relative_position_rtn_m
    yield (
        "Miss",
        f"{result.miss_distance_m:,.1f} m (radial {radial:z,.0f}, in-track {transverse:z,.0f}, "
        f"cross-track {normal:z,.0f}) at {result.relative_speed_m_s:,.6g} m/s",
    )
    yield "Pc", _risk(result)
    if (own := result.own_orbit) and own.tca:
        miss = f"miss {metres(own.miss_distance_m)} at {_time(own.tca)}"
        yield "Own orbit", f"{own.level}: Pc {_pc(own.pc)}, {miss}"
    if hit := result.consequence:
        kind = "catastrophic" if hit.catastrophic else "not catastrophic"
        yield "If hit", f"{kind}, with about {hit.fragments:,} fragments over 5 cm"
    if isinstance(result, ScreeningResult):
        yield from _screening_rows(result)
    yield from _finding_rows(result.findings)


def _screening_rows(result: ScreeningResult) -> Iterator[Row]:
    yield from _event_rows(result.event, result.thread)
    if result.maneuver:
        yield from _maneuver_rows(result.maneuver)
    if (answers := result.rescreening) and answers.standing in _STANDINGS:
        yield "Answers", _STANDINGS[answers.standing].format(label=answers.label)
    files = {
        "Ephemeris": result.ephemeris_files,
        "Plan file": result.maneuver_files,
        "No burn": result.no_burn_ephemeris_files,
        "Plot": result.plot_files,
        "Report": result.report_files,
    }
    for label, paths in files.items():
        for index, path in enumerate(paths):
            yield "" if index else label, path


def _event_rows(event: RunEventResult, own: Thread) -> Iterator[Row]:
    """Say nothing where the message is the whole of its event."""
    if event.threads == [own] and event.level == own.level:
        return
    level = event.level or "no level, as only answers to a plan tell of it"
    yield "Event", f"{level}; this message: {role_name(own).lower()}"
    for index, thread in enumerate(event.threads):
        created = _time(thread.created) if thread.created else "undated"
        pc = _pc(None if thread.level is Level.UNKNOWN else thread.pc)
        yield (
            "" if index else "Threads",
            f"{role_name(thread)}{', by our own calculation' * thread.recomputed}: "
            f"{thread.level}, Pc {pc}, miss {metres(thread.miss_distance_m)}; "
            f"{thread.originator or 'unnamed'}, {bases(thread)}, {created}",
        )


def _what_if_rows(answer: WhatIfOfFilesResult) -> Iterator[Row]:
    yield from map(_burn_row, answer.burns)
    for event in answer.events:
        verdict = "meets the policy" if event.meets_policy else "DOES NOT meet the policy"
        if event.not_checked:
            verdict = f"NOT CHECKED: {event.not_checked}"
        change = _change(event.pc_before, event.pc_after)
        yield "Event", f"{_time(event.tca)} {_name(event.secondary)}: {change}; {verdict}"
        yield from _finding_rows(event.findings)
    yield from _pass_rows(answer.other_passes)
    if answer.scan:
        yield from _scan_rows(answer.scan)
    partial = ", WITHOUT the refused messages" if answer.refused else ""
    yield "Total", _change(answer.total_pc_before, answer.total_pc_after) + partial
    for source in answer.superseded:
        yield "Left out", f"{source}: a newer message takes its place"
    for breach in answer.breaches:
        yield "RULED OUT", breach
    yield "Decide by", _time(answer.deadline)
    yield from _finding_rows(answer.findings)


def _pass_rows(passes: list[OtherPassResult]) -> Iterator[Row]:
    for index, each in enumerate(riskiest(passes, _PASSES_SHOWN)):
        yield (
            "" if index else "Passes",
            f"{_time(each.tca)} {_name(each.secondary)}{', on our own orbit' * each.on_own_orbit}: "
            f"{_change(each.pc_before, each.pc_after)}, miss {metres(each.miss_distance_after_m)}",
        )
    if len(passes) > _PASSES_SHOWN:
        yield "", f"and {len(passes) - _PASSES_SHOWN} of less risk"


def _change(*pcs: float | None) -> str:
    return "Pc " + " becomes ".join(map(_pc, pcs))


def _pc(pc: float | None) -> str:
    if pc is None:
        return "unknown"
    return f"below {SMALLEST_PC:g}" if pc < SMALLEST_PC else f"{pc:.2e}"


def _burn_row(burn: BurnResult) -> Row:
    delta_v = ", ".join(f"{component:+z.4f}" for component in burn.delta_v_rtn_m_s)
    return (
        "Return" if burn.restores else "Burn",
        f"{_time(burn.start)} for {burn.duration_s:.1f} s: RTN ({delta_v}) m/s",
    )


def _finding_rows(findings: list[Finding]) -> Iterator[Row]:
    for severity, label in _SEVERITIES.items():
        for finding in findings:
            if finding.severity is severity:
                yield label, finding.message


def _risk(result: MessageResult) -> str:
    if result.risk.pc is None:
        return "unknown"
    assert result.hard_body_radius_source is not None
    assert result.policy is not None
    source = _RADIUS_SOURCES[result.hard_body_radius_source]
    return (
        f"{_pc(result.risk.pc)} by the {result.risk.method} method, with a hard-body radius of "
        f"{result.hard_body_radius_m:.3g} m ({source}); threshold "
        f"{result.policy.threshold:.1e}"
    )


def _burn_rows(maneuver: PlanResult) -> Iterator[Row]:
    total = f"{maneuver.delta_v_m_s:.4f} m/s, {1000 * maneuver.propellant_kg:.3g} g"
    timing = "" if maneuver.orbits is None else f", {maneuver.orbits + 0.5} orbits before TCA"
    yield "Plan", f"{maneuver.strategy}{timing}: {total} of propellant"
    yield from map(_burn_row, maneuver.burns)


def _sail_rows(maneuver: PlanResult, sail: SailResult) -> Iterator[Row]:
    after = maneuver.after
    assert isinstance(after, SailOutcomeResult)
    edge_on = ", and edge-on to the encounter at TCA" if sail.edge_on_at_tca else ""
    yield (
        "Plan",
        f"{maneuver.strategy}: {duration(maneuver.duration_s)} from "
        f"{_time(maneuver.start)}, with {duration(sail.steering_s)} of steering by the "
        f"{sail.law} law{edge_on}",
    )
    yield (
        "Drag",
        f"Pc {after.pc_weaker_drag:.1e} if weaker, {after.pc_stronger_drag:.1e} if stronger",
    )
    if sail.last_start:
        yield "Latest", f"a longer maneuver could still start at {_time(sail.last_start)}"


def _maneuver_rows(maneuver: PlanResult) -> Iterator[Row]:
    yield from _sail_rows(maneuver, maneuver.sail) if maneuver.sail else _burn_rows(maneuver)
    after = maneuver.after
    yield "After", f"Pc {_pc(after.pc)}, miss {after.miss_distance_m:,.0f} m"
    if own := after.own_orbit:
        yield "", f"on our own orbit: Pc {_pc(own.pc)}, miss {own.miss_distance_m:,.0f} m"
    yield from _pass_rows(maneuver.other_passes)
    for index, event in enumerate(maneuver.events if len(maneuver.events) > 1 else ()):
        yield (
            "" if index else "Events",
            f"{_time(event.tca)} {_name(event.secondary)}: "
            + _change(event.pc_before, event.pc_after),
        )
    if maneuver.scan:
        yield from _scan_rows(maneuver.scan)
    uplinks = maneuver.uplinks
    upload = f", for the pass over {uplinks[0].station}" if uplinks else ""
    yield "Decide by", _time(maneuver.deadline) + upload
    if missed := missed_deadline(maneuver):
        yield "TOO LATE", missed
    others = [other for other in maneuver.alternatives if other.start != maneuver.start]
    stride = -(-len(others) // _ALTERNATIVES_SHOWN) or 1
    for index, other in enumerate(others[::stride]):
        blocked = f"; ruled out: {other.breaches[0]}" if other.breaches else ""
        blocked += "".join(
            f"; passes {metres(each.miss_distance_after_m)} from {printable(each.secondary.name)}"
            for each in other.obstacles or ()
        )
        yield (
            "" if index else "Or",
            f"{_time(other.start)}: {other.delta_v_m_s:.4f} m/s, "
            f"{other.duration_s:,.1f} s{blocked}",
        )


def _scan_rows(scan: PlanScanResult) -> Iterator[Row]:
    yield "Catalogue", catalog_in_words(scan.catalog)
    yield "", counts_in_words(scan)
    for index, each in enumerate(scan.approaches[:_PASSES_SHOWN]):
        yield (
            "" if index else "Nearest",
            f"{_time(each.tca)} {each.secondary.name} ({each.secondary.catalog_number}): "
            f"{metres(each.miss_distance_before_m)} becomes {metres(each.miss_distance_after_m)}; "
            f"element set {each.age_days:.1f} days old",
        )


def _name(body: ObjectResult) -> str:
    return printable(f"{body.name} ({body.known_as})")


def _time(iso: str) -> str:
    return f"{iso[:10]} {iso[11:19]} UTC"
