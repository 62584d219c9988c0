"""One message's result as a few lines that an engineer can act on."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import typer

from wideberth.library.result import Result
from wideberth.views.clock import missed_deadline, now_in_words
from wideberth.views.notation import SMALLEST_PC, duration, metres
from wideberth.views.thread_names import bases, role_name

Fields: TypeAlias = Mapping[str, Any]
Row: TypeAlias = tuple[str, str]

_COLOURS = {"red": "red", "yellow": "yellow", "green": "green", "unknown": "magenta"}
_SEVERITIES = {"error": "ERROR", "warning": "Warning", "info": "Note"}
_RADIUS_SOURCES = {
    "option": "as given",
    "profile": "from the profile",
    "message": "from the message",
    "objects": "the objects' stated radii",
    "default": "assumed",
}
_FILES = {
    "ephemeris_files": "Ephemeris",
    "maneuver_files": "Plan file",
    "no_burn_ephemeris_files": "No burn",
    "plot_files": "Plot",
    "report_files": "Report",
}
_STANDINGS = {
    "clean": "the re-screening of {label} is clean",
    "incomplete": "the re-screening of {label} is incomplete: an answer is missing or unknown",
    "failed": "the re-screening of {label} has FAILED: do not fly this plan",
}
_LABEL_WIDTH = 12
_ALTERNATIVES_SHOWN = 6


def print_refusal(cause: str, *, err: bool = False) -> None:
    typer.echo(f"{typer.style('REFUSED', fg='red', bold=True)}  {_plain(cause)}\n", err=err)


def print_report(result: Result) -> None:
    if result.error:
        print_refusal(result.error)
        return
    heading = f"{_level(result.level)}  {_name(result['primary'])} and {_name(result['secondary'])}"
    event_level = result.get("event", {}).get("level")
    if event_level and event_level != result.level:
        heading += f": the event is {_level(event_level)}"
    typer.echo(heading)
    _print_rows(_rows(result))


def print_what_if(answer: Fields) -> None:
    for refusal in answer["refused"]:
        print_refusal(refusal["error"]["message"])
    typer.echo(f"{typer.style('WHAT IF', bold=True)}  {_name(answer['satellite'])}")
    _print_rows(_what_if_rows(answer))


def _level(level: str) -> str:
    return typer.style(level.upper(), fg=_COLOURS[level], bold=True)


def _print_rows(rows: Iterable[Row]) -> None:
    width = max(shutil.get_terminal_size((100, 24)).columns, 60)
    for label, text in rows:
        head = f"  {label:<{_LABEL_WIDTH - 2}}"
        lines = textwrap.wrap(
            _plain(text), width - _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False
        )
        typer.echo(head + ("\n" + " " * _LABEL_WIDTH).join(lines))
    typer.echo()


def _rows(result: Result) -> Iterator[Row]:
    yield "Message", result["source"]
    for index, sentence in enumerate(now_in_words(dict(result)).split(". ")):
        yield "" if index else "Now", sentence
    yield "TCA", _time(result["tca"])
    radial, transverse, normal = result["relative_position_rtn_m"]
    yield (
        "Miss",
        f"{result['miss_distance_m']:,.1f} m (radial {radial:z,.0f}, in-track {transverse:z,.0f}, "
        f"cross-track {normal:z,.0f}) at {result['relative_speed_m_s']:,.6g} m/s",
    )
    yield "Pc", _risk(result)
    if event := result.get("event"):
        yield from _event_rows(event, result["thread"])
    if result.maneuver:
        yield from _maneuver_rows(result.maneuver)
    if (answers := result.get("rescreening")) and answers["standing"] in _STANDINGS:
        yield "Answers", _STANDINGS[answers["standing"]].format(label=answers["label"])
    for field, label in _FILES.items():
        for index, path in enumerate(result.get(field, ())):
            yield "" if index else label, path
    yield from _finding_rows(result["findings"])


def _event_rows(event: Fields, own: Fields) -> Iterator[Row]:
    """Say nothing where the message is the whole of its event."""
    if event["threads"] == [own] and event["level"] == own["level"]:
        return
    level = event["level"] or "no level, as only answers to a plan tell of it"
    yield "Event", f"{level}; this message: {role_name(own).lower()}"
    for index, thread in enumerate(event["threads"]):
        created = _time(thread["created"]) if thread["created"] else "undated"
        pc = _pc(None if thread["level"] == "unknown" else thread["pc"])
        yield (
            "" if index else "Threads",
            f"{role_name(thread)}{', by our own calculation' * thread['recomputed']}: "
            f"{thread['level']}, Pc {pc}, miss {metres(thread['miss_distance_m'])}; "
            f"{thread['originator'] or 'unnamed'}, {bases(thread)}, {created}",
        )


def _what_if_rows(answer: Fields) -> Iterator[Row]:
    yield from map(_burn_row, answer["burns"])
    for event in answer["events"]:
        verdict = "meets the policy" if event["meets_policy"] else "DOES NOT meet the policy"
        if event["not_checked"]:
            verdict = f"NOT CHECKED: {event['not_checked']}"
        change = _change(event["pc_before"], event["pc_after"])
        yield "Event", f"{_time(event['tca'])} {_name(event['secondary'])}: {change}; {verdict}"
        yield from _finding_rows(event["findings"])
    partial = ", WITHOUT the refused messages" if answer["refused"] else ""
    yield "Total", _change(answer["total_pc_before"], answer["total_pc_after"]) + partial
    for source in answer["superseded"]:
        yield "Left out", f"{source}: a newer message takes its place"
    for breach in answer["breaches"]:
        yield "RULED OUT", breach
    yield "Decide by", _time(answer["deadline"])
    yield from _finding_rows(answer["findings"])


def _change(*pcs: float | None) -> str:
    return "Pc " + " becomes ".join(map(_pc, pcs))


def _pc(pc: float | None) -> str:
    if pc is None:
        return "unknown"
    return f"below {SMALLEST_PC:g}" if pc < SMALLEST_PC else f"{pc:.2e}"


def _burn_row(burn: Fields) -> Row:
    delta_v = ", ".join(f"{component:+z.4f}" for component in burn["delta_v_rtn_m_s"])
    return (
        "Return" if burn["restores"] else "Burn",
        f"{_time(burn['start'])} for {burn['duration_s']:.1f} s: RTN ({delta_v}) m/s",
    )


def _finding_rows(findings: list[Fields]) -> Iterator[Row]:
    for severity, label in _SEVERITIES.items():
        for finding in findings:
            if finding["severity"] == severity:
                yield label, finding["message"]


def _risk(result: Result) -> str:
    if result.pc is None:
        return "unknown"
    source = _RADIUS_SOURCES[result["hard_body_radius_source"]]
    return (
        f"{_pc(result.pc)} by the {result['risk']['method']} method, with a hard-body radius of "
        f"{result['hard_body_radius_m']:.3g} m ({source}); threshold "
        f"{result['policy']['threshold']:.1e}"
    )


def _burn_rows(maneuver: Fields) -> Iterator[Row]:
    total = f"{maneuver['delta_v_m_s']:.4f} m/s, {1000 * maneuver['propellant_kg']:.3g} g"
    timing = "" if maneuver["orbits"] is None else f", {maneuver['orbits'] + 0.5} orbits before TCA"
    yield "Plan", f"{maneuver['strategy']}{timing}: {total} of propellant"
    yield from map(_burn_row, maneuver["burns"])


def _sail_rows(maneuver: Fields) -> Iterator[Row]:
    sail, after = maneuver["sail"], maneuver["after"]
    edge_on = ", and edge-on to the encounter at TCA" if sail["edge_on_at_tca"] else ""
    yield (
        "Plan",
        f"{maneuver['strategy']}: {duration(maneuver['duration_s'])} from "
        f"{_time(maneuver['start'])}, with {duration(sail['steering_s'])} of steering by the "
        f"{sail['law']} law{edge_on}",
    )
    yield (
        "Drag",
        f"Pc {after['pc_weaker_drag']:.1e} if weaker, {after['pc_stronger_drag']:.1e} if stronger",
    )
    if sail["last_start"]:
        yield "Latest", f"a longer maneuver could still start at {_time(sail['last_start'])}"


def _maneuver_rows(maneuver: Fields) -> Iterator[Row]:
    yield from _sail_rows(maneuver) if maneuver["sail"] else _burn_rows(maneuver)
    after = maneuver["after"]
    yield "After", f"Pc {_pc(after['pc'])}, miss {after['miss_distance_m']:,.0f} m"
    for index, event in enumerate(maneuver["events"] if len(maneuver["events"]) > 1 else ()):
        yield (
            "" if index else "Events",
            f"{_time(event['tca'])} {_name(event['secondary'])}: "
            + _change(event["pc_before"], event["pc_after"]),
        )
    uplinks = maneuver["uplinks"]
    upload = f", for the pass over {uplinks[0]['station']}" if uplinks else ""
    yield "Decide by", _time(maneuver["deadline"]) + upload
    if missed := missed_deadline(dict(maneuver)):
        yield "TOO LATE", missed
    others = [other for other in maneuver["alternatives"] if other["start"] != maneuver["start"]]
    stride = -(-len(others) // _ALTERNATIVES_SHOWN) or 1
    for index, other in enumerate(others[::stride]):
        blocked = f"; ruled out: {other['breaches'][0]}" if other["breaches"] else ""
        yield (
            "" if index else "Or",
            f"{_time(other['start'])}: {other['delta_v_m_s']:.4f} m/s, "
            f"{other['duration_s']:,.1f} s{blocked}",
        )


def _name(body: Fields) -> str:
    return _plain(f"{body['name']} ({body['catalog_number'] or body['designator']})")


def _time(iso: str) -> str:
    return f"{iso[:10]} {iso[11:19]} UTC"


def _plain(text: str) -> str:
    """Keep a message's text from steering the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)
