"""The first thing on an event's page: what to do, and why, in one sentence."""

from dataclasses import dataclass, replace

from wideberth.avoidance.strategy import MANUAL
from wideberth.events import ThreadRole
from wideberth.findings import Code, Severity
from wideberth.orbits.time import Epoch
from wideberth.results.plan import PlanResult, Shortfall
from wideberth.results.risk import RiskResult
from wideberth.risk.level import Level
from wideberth.risk.method import Method
from wideberth.views import notation
from wideberth.views.pages.status import EventStatus, Stage

_PAST_S = 60.0  # an undated message replays as of its stated TCA, which may be this far off
_CAVEATS = (
    Code.OTHER_PASS_RED,
    Code.TOTAL_PC_HIGH,
    Code.APPROVED_PLAN_NEEDLESS,
    Code.EVENT_NOT_CHECKED,
    Code.RADIAL_SEPARATION_SMALL,
    Code.RECOMPUTED,
    Code.MESSAGE_LACKS_BURN,
    Code.BURN_UNCLEAR,
    Code.RED_THREAD_LAPSED,
    Code.CANDIDATE_COUNTS,
    Code.RETRACTION_DUE,
    Code.PASS_BEFORE_MANEUVER,
    Code.PROFILE_RADIUS_LOWERS_LEVEL,
    Code.TARGET_MISSED,
    Code.BEST_EFFORT,
)
_CAVEATS_OF_RED = (Code.NO_MANEUVER_POSSIBLE, Code.DEFAULT_PLATFORM, Code.BOTH_OURS)
_NEW_SCREENING = "Ask for a new screening"
# By the plan's stage: the action to take, and the end of a sentence about the maneuver.
_WORDING_IF_RED = {
    Stage.OPEN: ("Maneuver needed", "lowers it to {after}"),
    Stage.APPROVED: ("Approved: uplink the maneuver", "should lower it to {after}"),
    Stage.UPLINKED: ("Maneuver uplinked", "should lower it to {after}"),
    Stage.UNCONFIRMED: ("Confirm the maneuver", "was due, and nothing shows yet that it was flown"),
    Stage.CONFIRMED: (
        _NEW_SCREENING,
        "is confirmed, but the level stands until a message shows that it cleared the event",
    ),
    Stage.NOT_FLOWN: ("The maneuver was not flown", "was not flown, so the risk remains"),
    Stage.REJECTED: ("No plan stands", "was rejected, so the risk remains"),
    Stage.EXPIRED: ("No plan stands", "was not approved in time, so the risk remains"),
    Stage.CANCELLED: ("No plan stands", "was cancelled, so the risk remains"),
}
_WORDING_IF_LOW = {
    Stage.APPROVED: ("Approved: uplink the maneuver", "has no uplink on record"),
    Stage.UPLINKED: ("Maneuver uplinked", "is still to be flown"),
    Stage.UNCONFIRMED: ("Confirm the maneuver", "is not confirmed"),
}
_STILL_TO_DO = {
    Code.APPROVED_PLAN_NEEDLESS: "Keep or cancel the plan",
    Code.RED_THREAD_LAPSED: "Check the red thread that lapsed",
    Code.RETRACTION_DUE: "Send the screener a new ephemeris",
    Code.MESSAGE_LACKS_BURN: _NEW_SCREENING,
}
_RED_ELSEWHERE = {Code.TOTAL_PC_HIGH: "Red in total", Code.OTHER_PASS_RED: "Red pass"}
_DIRECTIONS = (("outward", "inward"), ("prograde", "retrograde"), ("normal", "anti-normal"))


@dataclass(frozen=True, slots=True)
class Verdict:
    """The headline of an event's page: a badge, the action to take, and the reason."""

    level: str  # sets the page's colour; an error can make it worse than the risk's level
    word: str  # on the badge
    action: str
    sentence: str


def verdict_of(status: EventStatus) -> Verdict:
    """Return the verdict. It is safe only if Pc is known and low, and nothing is in doubt."""
    verdict = _verdict_on_risk(status)
    if verdict.word == "Unsafe" or not status.doubted_burns:
        return verdict
    burn = status.doubted_burns[0]
    action = f"Take burn {burn.id} off the satellite"
    if burn.dispute:
        action = f"Settle whether burn {burn.id} was flown"
    if status.deadline_is_for:
        action += " first"
    if verdict.level in (Level.GREEN, Level.YELLOW):
        return Verdict("unknown", "Not cleared", action, verdict.sentence)
    return replace(verdict, action=action)


def _verdict_on_risk(status: EventStatus) -> Verdict:
    result, level = status.result.riskier, status.result.risk.level
    if unsafe := _unsafe_wording(status):
        return Verdict("red", "Unsafe", *unsafe)
    if Epoch.parse(status.now) - Epoch.parse(result.tca) > _PAST_S:
        sentence = f"The last assessment was {level}, with Pc {notation.pc(result.risk.pc)}."
        return Verdict("neutral", "Past", "Closest approach has passed", sentence)
    has_errors = any(each.severity is Severity.ERROR for each in status.findings)
    if level is Level.RED:
        action, sentence = _red_wording(status)
        is_doubted = has_errors and status.is_held_by_errors
        return Verdict(level, "Red", "Check the errors first" if is_doubted else action, sentence)
    if level is Level.UNKNOWN:
        sentence = "The risk could not be established, and may be high: ask for a better message."
        return Verdict(level, "Unknown", "Do not treat this as safe", sentence)
    if status.is_what_if:
        sentence = (
            f"Pc is {_pc_in_words(result.risk)} on a candidate orbit, and no message gives the "
            "risk on the orbits that are being flown."
        )
        return Verdict("unknown", "Not cleared", "Only a candidate was screened", sentence)
    if has_errors or status.has(Code.EVENT_NOT_CHECKED):
        sentence = f"The message alone is {level}, but that does not clear the event."
        return Verdict("unknown", "Not cleared", "Do not treat this as safe", sentence)
    if word := next((word for code, word in _RED_ELSEWHERE.items() if status.has(code)), None):
        return Verdict("red", word, *_red_elsewhere_wording(status))
    return Verdict(level, level.capitalize(), *_low_wording(status))


def caveats_of(verdict: Verdict, status: EventStatus) -> list[str]:
    """Return the remarks that change what to do, and so must be read with the verdict."""
    codes = {*_CAVEATS, *(_CAVEATS_OF_RED if verdict.level == "red" else ())}
    if status.deadline_is_for:
        codes.add(Code.COMMANDING_RUSHED)
    if status.has(Code.APPROVED_PLAN_UNSAFE):
        codes.remove(Code.MESSAGE_LACKS_BURN)  # it would only say the same again
    caveats = [
        each.message for each in status.findings if not each.actionable or each.code in codes
    ]
    caveats += [
        f"The answer to the plan {thread.label} is red here: that plan must not be flown."
        for thread in status.threads
        if thread.role is ThreadRole.ANSWER and thread.level is Level.RED and not status.is_answer
    ]
    if not (status.has(Code.BURN_DISPUTED) or status.has(Code.BURN_ON_BOARD)):
        caveats += [  # the planner tells only of burns before TCA, and only after its next review
            burn.dispute or f"Burn {burn.id} is cancelled, but is still on board."
            for burn in status.doubted_burns
        ]
    return [each for each in dict.fromkeys(caveats) if each not in verdict.sentence]


def _unsafe_wording(status: EventStatus) -> tuple[str, str] | None:
    """Return the action and the sentence if an approved or flown plan is unsafe, or else None."""
    if reason := status.reason_to_cancel:
        if status.adds_to_unsafe_plan and status.proposal:
            action, effect = _plan_wording(status, status.proposal.maneuver)
            further = f"Proposal {status.proposal.id} is such a maneuver: {effect}"
            return action.replace("Maneuver", "A further maneuver is"), f"{reason} {further}"
        if status.is_knowingly_red:
            return "Approved, though it leaves this event red", reason
        return "The approved plan is not safe", reason
    if not status.has(Code.APPROVED_PLAN_UNSAFE):
        return None
    if status.maneuver is None or status.stage not in _WORDING_IF_RED or status.is_disproved:
        action = "Our earlier maneuver makes this event red"
        return action, "The message lacks that maneuver, and no plan clears the event."
    action, effect = _plan_wording(status, status.maneuver)
    return action, f"Our earlier maneuver has raised Pc too high; {effect}"


def _red_wording(status: EventStatus) -> tuple[str, str]:
    """Return the action and the sentence for a red event."""
    result, maneuver = status.result.riskier, status.maneuver
    pc, threshold = result.risk.pc, status.policy.threshold
    assert pc is not None
    why = f"above the threshold of {notation.pc(threshold)}" if pc > threshold else "diluted"
    where = " on our own orbit" if result is not status.result else ""
    risk = f"Pc is {_pc_in_words(result.risk)}{where}, {why}"
    if status.has(Code.RECOMPUTED):
        risk = f"By our own calculation {risk}"
    elif status.is_answer:
        risk = f"With the maneuver that was screened, {risk}"
    if maneuver:
        action, effect = _plan_wording(status, maneuver)
        return action, f"{risk}; {effect}"
    if status.is_answer:
        return "Do not fly the plan that was screened", f"{risk}, and there is no other plan."
    return "No maneuver is planned", f"{risk}, and there is no plan for this event."


def _plan_wording(status: EventStatus, maneuver: PlanResult) -> tuple[str, str]:
    """Return the action, and a clause that names the maneuver and its effect."""
    stage, is_late = status.stage, maneuver.deadline < status.now
    assert stage is not None
    action, effect = _WORDING_IF_RED[stage]
    if stage is Stage.OPEN and status.is_disproved:
        action, effect = "Another plan is needed", "has failed its re-screening"
    elif status.is_disproved:
        action, effect = "Still red after the maneuver", "does not clear it"
    elif stage is Stage.OPEN and maneuver.shortfalls and not is_late:
        whose = "chosen burn" if maneuver.strategy == MANUAL else "best maneuver"
        action, effect = f"The {whose} falls short", "leaves it at {after}"
        kinds = {each.kind for each in maneuver.shortfalls}
        if kinds & {Shortfall.STILL_RED, Shortfall.TURNS_RED}:
            effect += ", and a red conjunction remains"
        elif Shortfall.RAISES_RISK in kinds:
            effect += ", and raises the risk of a conjunction"
    elif is_late and stage is Stage.OPEN:
        action = "Too late for this plan"
    elif is_late and stage is Stage.APPROVED:
        action, effect = "The uplink is overdue", "is approved, but no uplink is on record"
    if status.is_outdated and "{after}" in effect:
        effect = "is being checked against the newest message"
    plan = f"{_maneuver_in_words(maneuver)} at {notation.utc(maneuver.start)}"
    return action, f"{plan} {effect.format(after=notation.pc(maneuver.after.riskier.pc))}."


def _maneuver_in_words(maneuver: PlanResult) -> str:
    """Name a maneuver in a few words: "a burn of 0.0239 m/s prograde"."""
    if maneuver.sail:
        return f"a sail maneuver of {notation.duration(maneuver.duration_s)}"
    size = notation.speed(maneuver.delta_v_m_s)
    if len(maneuver.burns) > 1:
        return f"a plan of {len(maneuver.burns)} burns, {size} in all,"
    for part, ways in zip(maneuver.burns[0].delta_v_rtn_m_s, _DIRECTIONS, strict=True):
        if abs(part) > 0.99 * maneuver.delta_v_m_s:
            return f"a burn of {size} {ways[part < 0]}"
    return f"a burn of {size}"


def _low_wording(status: EventStatus) -> tuple[str, str]:
    """Return the action and the sentence for a yellow or green event.

    Pc may be low only because the message's orbit has a burn that is yet to be flown.
    """
    sentence = _low_risk_sentence(status.result.riskier.risk, status.policy.threshold)
    stage = status.stage
    if stage in _WORDING_IF_LOW and not status.has(Code.APPROVED_PLAN_NEEDLESS):
        action, state = _WORDING_IF_LOW[stage]
        if (maneuver := status.maneuver) and maneuver.strategy == MANUAL:
            pc_after = notation.pc(maneuver.after.riskier.pc)
            effect = f"{_maneuver_in_words(maneuver)} that makes it {pc_after}"
            return action, f"{sentence} The chosen maneuver, {effect}, {state}."
        return action, f"{sentence} That may rest on the approved maneuver, which {state}."
    if stage is Stage.OPEN and (maneuver := status.maneuver) and maneuver.strategy == MANUAL:
        plan = f"{_maneuver_in_words(maneuver)} at {notation.utc(maneuver.start)}"
        after = maneuver.after.riskier.pc
        return "Decide on the chosen burn", f"{sentence} With {plan} it is {notation.pc(after)}."
    if stage is Stage.OPEN:
        return "A proposal is still open", sentence
    idle = "Keep watching" if status.result.risk.level is Level.YELLOW else "No action needed"
    to_do = (action for code, action in _STILL_TO_DO.items() if status.has(code))
    return next(to_do, idle), sentence


def _red_elsewhere_wording(status: EventStatus) -> tuple[str, str]:
    """Return the action and the sentence if another pass, or the satellite's total, is red."""
    sentence = f"Pc is {_pc_in_words(status.result.riskier.risk)} for this closest approach alone."
    if status.stage is Stage.OPEN:
        return "Decide on the proposal", sentence
    if status.stage in _WORDING_IF_LOW:
        return _WORDING_IF_LOW[status.stage][0], sentence
    is_total = status.has(Code.TOTAL_PC_HIGH)
    return "Ask for a plan" if is_total else "Ask for a screening, or for a plan", sentence


def _low_risk_sentence(risk: RiskResult, threshold: float) -> str:
    text = f"Pc is {_pc_in_words(risk)}, under the threshold of {notation.pc(threshold)}"
    if risk.diluted and risk.pc_max is not None and risk.pc_max > threshold:
        return f"{text}, but better tracking could raise it to {notation.pc(risk.pc_max)}."
    if risk.level is Level.YELLOW:
        return f"{text}, but a later message could turn it red."
    return f"{text}."


def _pc_in_words(risk: RiskResult) -> str:
    text = notation.pc(risk.pc)
    return f"at most {text}" if risk.method is Method.UPPER_BOUND else text
