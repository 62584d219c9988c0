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
    SailResult,
)
from wideberth.results.screening import MessageResult, RunEventResult, ScreeningResult
from wideberth.results.what_if import WhatIfOfFilesResult
from wideberth.risk.level import Level
from wideberth.views.notation import SMALLEST_PC, duration, metres, printable
from wideberth.views.wording import (
    catalog_in_words,
    counts_in_words,
    missed_deadline,
    now_in_words,
    orbit_bases,
    riskiest_passes,
    role_name,
)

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
    names = f"{_object_name(result.primary)} and {_object_name(result.secondary)}"
    heading = f"{_coloured_level(level)}  {names}"
    event_level = result.event.level if isinstance(result, ScreeningResult) else None
    if event_level and event_level is not level:
        heading += f": the event is {_coloured_level(event_level)}"
    typer.echo(heading)
    _print_rows(_message_rows(result))


def print_what_if(what_if: WhatIfOfFilesResult) -> None:
    for refusal in what_if.refused:
        print_refusal(refusal.error.message)
    typer.echo(f"{typer.style('WHAT IF', bold=True)}  {_object_name(what_if.satellite)}")
    _print_rows(_what_if_rows(what_if))


def _coloured_level(level: Level) -> str:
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


def _message_rows(result: MessageResult) -> Iterator[Row]:
    yield "Message", result.source
    for index, sentence in enumerate(now_in_words(result).split(". ")):
        yield "" if index else "Now", sentence
    yield "TCA", _utc_text(result.tca)
    assert result.relative_position_rtn_m is not None
    radial, transverse, normal = result.relative_position_rtn_m
    yield (
        "Miss",
        f"{result.miss_distance_m:,.1f} m (radial {radial:z,.0f}, in-track {transverse:z,.0f}, "
        f"cross-track {normal:z,.0f}) at {result.relative_speed_m_s:,.6g} m/s",
    )
    yield "Pc", _risk_in_words(result)
    if (own_orbit := result.own_orbit) and own_orbit.tca:
        miss = f"miss {metres(own_orbit.miss_distance_m)} at {_utc_text(own_orbit.tca)}"
        yield "Own orbit", f"{own_orbit.level}: Pc {_format_pc(own_orbit.pc)}, {miss}"
    if consequence := result.consequence:
        kind = "catastrophic" if consequence.catastrophic else "not catastrophic"
        yield "If hit", f"{kind}, with about {consequence.fragments:,} fragments over 5 cm"
    if isinstance(result, ScreeningResult):
        yield from _screening_rows(result)
    yield from _finding_rows(result.findings)


def _screening_rows(result: ScreeningResult) -> Iterator[Row]:
    yield from _event_rows(result.event, result.thread)
    if result.maneuver:
        yield from _plan_rows(result.maneuver)
    if (rescreening := result.rescreening) and rescreening.standing in _STANDINGS:
        yield "Answers", _STANDINGS[rescreening.standing].format(label=rescreening.label)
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


def _event_rows(event: RunEventResult, message_thread: Thread) -> Iterator[Row]:
    """Yield the event's level and threads, or nothing if this message is the whole event."""
    if event.threads == [message_thread] and event.level == message_thread.level:
        return
    level = event.level or "no level, as only answers to a plan tell of it"
    yield "Event", f"{level}; this message: {role_name(message_thread).lower()}"
    for index, thread in enumerate(event.threads):
        created = _utc_text(thread.created) if thread.created else "undated"
        pc = _format_pc(None if thread.level is Level.UNKNOWN else thread.pc)
        yield (
            "" if index else "Threads",
            f"{role_name(thread)}{', by our own calculation' * thread.recomputed}: "
            f"{thread.level}, Pc {pc}, miss {metres(thread.miss_distance_m)}; "
            f"{thread.originator or 'unnamed'}, {orbit_bases(thread)}, {created}",
        )


def _what_if_rows(what_if: WhatIfOfFilesResult) -> Iterator[Row]:
    yield from map(_burn_row, what_if.burns)
    for event in what_if.events:
        verdict = "meets the policy" if event.meets_policy else "DOES NOT meet the policy"
        if event.not_checked:
            verdict = f"NOT CHECKED: {event.not_checked}"
        change = _pc_change(event.pc_before, event.pc_after)
        yield (
            "Event",
            f"{_utc_text(event.tca)} {_object_name(event.secondary)}: {change}; {verdict}",
        )
        yield from _finding_rows(event.findings)
    yield from _pass_rows(what_if.other_passes)
    if what_if.scan:
        yield from _scan_rows(what_if.scan)
    partial = ", WITHOUT the refused messages" if what_if.refused else ""
    yield "Total", _pc_change(what_if.total_pc_before, what_if.total_pc_after) + partial
    for source in what_if.superseded:
        yield "Left out", f"{source}: a newer message takes its place"
    for breach in what_if.breaches:
        yield "RULED OUT", breach
    yield "Decide by", _utc_text(what_if.deadline)
    yield from _finding_rows(what_if.findings)


def _pass_rows(passes: list[OtherPassResult]) -> Iterator[Row]:
    for index, other_pass in enumerate(riskiest_passes(passes, _PASSES_SHOWN)):
        yield (
            "" if index else "Passes",
            f"{_utc_text(other_pass.tca)} {_object_name(other_pass.secondary)}"
            f"{', on our own orbit' * other_pass.on_own_orbit}: "
            f"{_pc_change(other_pass.pc_before, other_pass.pc_after)}, "
            f"miss {metres(other_pass.miss_distance_after_m)}",
        )
    if len(passes) > _PASSES_SHOWN:
        yield "", f"and {len(passes) - _PASSES_SHOWN} of less risk"


def _pc_change(*pcs: float | None) -> str:
    return "Pc " + " becomes ".join(map(_format_pc, pcs))


def _format_pc(pc: float | None) -> str:
    if pc is None:
        return "unknown"
    return f"below {SMALLEST_PC:g}" if pc < SMALLEST_PC else f"{pc:.2e}"


def _burn_row(burn: BurnResult) -> Row:
    delta_v = ", ".join(f"{component:+z.4f}" for component in burn.delta_v_rtn_m_s)
    return (
        "Return" if burn.restores else "Burn",
        f"{_utc_text(burn.start)} for {burn.duration_s:.1f} s: RTN ({delta_v}) m/s",
    )


def _finding_rows(findings: list[Finding]) -> Iterator[Row]:
    for severity, label in _SEVERITIES.items():
        for finding in findings:
            if finding.severity is severity:
                yield label, finding.message


def _risk_in_words(result: MessageResult) -> str:
    if result.risk.pc is None:
        return "unknown"
    assert result.hard_body_radius_source is not None
    assert result.policy is not None
    source = _RADIUS_SOURCES[result.hard_body_radius_source]
    return (
        f"{_format_pc(result.risk.pc)} by the {result.risk.method} method, with a hard-body "
        f"radius of {result.hard_body_radius_m:.3g} m ({source}); threshold "
        f"{result.policy.threshold:.1e}"
    )


def _burn_rows(plan: PlanResult) -> Iterator[Row]:
    total = f"{plan.delta_v_m_s:.4f} m/s, {1000 * plan.propellant_kg:.3g} g"
    timing = "" if plan.orbits is None else f", {plan.orbits + 0.5} orbits before TCA"
    yield "Plan", f"{plan.strategy}{timing}: {total} of propellant"
    yield from map(_burn_row, plan.burns)


def _sail_rows(plan: PlanResult, sail: SailResult) -> Iterator[Row]:
    after = plan.after
    assert isinstance(after, SailOutcomeResult)
    edge_on = ", and edge-on to the encounter at TCA" if sail.edge_on_at_tca else ""
    yield (
        "Plan",
        f"{plan.strategy}: {duration(plan.duration_s)} from "
        f"{_utc_text(plan.start)}, with {duration(sail.steering_s)} of steering by the "
        f"{sail.law} law{edge_on}",
    )
    yield (
        "Drag",
        f"Pc {after.pc_weaker_drag:.1e} if weaker, {after.pc_stronger_drag:.1e} if stronger",
    )
    if sail.last_start:
        yield "Latest", f"a longer maneuver could still start at {_utc_text(sail.last_start)}"


def _plan_rows(plan: PlanResult) -> Iterator[Row]:
    yield from _sail_rows(plan, plan.sail) if plan.sail else _burn_rows(plan)
    after = plan.after
    yield "After", f"Pc {_format_pc(after.pc)}, miss {after.miss_distance_m:,.0f} m"
    if own_orbit := after.own_orbit:
        miss = f"miss {own_orbit.miss_distance_m:,.0f} m"
        yield "", f"on our own orbit: Pc {_format_pc(own_orbit.pc)}, {miss}"
    yield from _pass_rows(plan.other_passes)
    for index, event in enumerate(plan.events if len(plan.events) > 1 else ()):
        yield (
            "" if index else "Events",
            f"{_utc_text(event.tca)} {_object_name(event.secondary)}: "
            + _pc_change(event.pc_before, event.pc_after),
        )
    if plan.scan:
        yield from _scan_rows(plan.scan)
    uplinks = plan.uplinks
    upload = f", for the pass over {uplinks[0].station}" if uplinks else ""
    yield "Decide by", _utc_text(plan.deadline) + upload
    if missed := missed_deadline(plan):
        yield "TOO LATE", missed
    alternatives = [other for other in plan.alternatives if other.start != plan.start]
    stride = -(-len(alternatives) // _ALTERNATIVES_SHOWN) or 1
    for index, other in enumerate(alternatives[::stride]):
        blocked = f"; ruled out: {other.breaches[0]}" if other.breaches else ""
        blocked += "".join(
            f"; passes {metres(obstacle.miss_distance_after_m)} from "
            f"{printable(obstacle.secondary.name)}"
            for obstacle in other.obstacles or ()
        )
        yield (
            "" if index else "Or",
            f"{_utc_text(other.start)}: {other.delta_v_m_s:.4f} m/s, "
            f"{other.duration_s:,.1f} s{blocked}",
        )


def _scan_rows(scan: PlanScanResult) -> Iterator[Row]:
    yield "Catalogue", catalog_in_words(scan.catalog)
    yield "", counts_in_words(scan)
    for index, approach in enumerate(scan.approaches[:_PASSES_SHOWN]):
        yield (
            "" if index else "Nearest",
            f"{_utc_text(approach.tca)} {approach.secondary.name} "
            f"({approach.secondary.catalog_number}): {metres(approach.miss_distance_before_m)} "
            f"becomes {metres(approach.miss_distance_after_m)}; "
            f"element set {approach.age_days:.1f} days old",
        )


def _object_name(body: ObjectResult) -> str:
    return printable(f"{body.name} ({body.known_as})")


def _utc_text(iso: str) -> str:
    return f"{iso[:10]} {iso[11:19]} UTC"
