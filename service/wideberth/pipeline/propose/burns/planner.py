"""Burns for all of a satellite's red events at once, that make none of its other events red."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.return_burn import return_burns
from wideberth.avoidance.thruster.search import Search
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.fleet.satellite import Thruster
from wideberth.orbits.constants import DAY_S
from wideberth.pipeline.case import Options
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burns.candidates import Candidate, Chooser
from wideberth.pipeline.propose.threats import EventThreats

_EARLIEST_S = 7 * DAY_S
_IMPULSE_ORBITS = 0.1  # a longer burn loses over 1.6% of its effect on the height
_EVASIVE_ORBITS = 1.5  # with more warning than this, thrusting at once is no answer


@dataclass(frozen=True, slots=True)
class Attempt:
    chosen: Candidate | None
    weighed: Sequence[Candidate] = ()


@dataclass(frozen=True, slots=True, eq=False)
class BurnPlanner:
    platform: Platform
    thruster: Thruster
    options: Options
    bystanders: Sequence[Threat] = field(default_factory=tuple)

    def clear(self, reds: Sequence[EventThreats]) -> Attempt:
        """Return the cheaper of one maneuver for all the events, and one for each that needs it.

        The events are in order of TCA.
        """
        together = self._attempt([each.lead for each in reds], reds, (), reds[-1].lead)
        if len(reds) == 1:
            return together
        found = [each for each in (together, self._in_turn(reds)) if each.chosen]
        return min(found, key=_cost, default=together)

    def _in_turn(self, reds: Sequence[EventThreats]) -> Attempt:
        attempt, burns = Attempt(None), list[Burn]()
        for count, threats in enumerate(reds, start=1):
            chosen = attempt.chosen
            if chosen and all(
                each.after(chosen.maneuver.burns, self.thruster).meets_goal for each in threats
            ):
                continue
            attempt = self._attempt([threats.lead], reds[:count], burns, reds[-1].lead)
            if attempt.chosen is None:
                break
            burns = [burn for burn in attempt.chosen.maneuver.burns if not burn.restores]
        return attempt

    def _attempt(
        self,
        leads: Sequence[Threat],
        reds: Sequence[EventThreats],
        base: Sequence[Burn],
        last: Threat,
    ) -> Attempt:
        """Add one maneuver, timed by any of the leads, to the burns already planned."""
        satellite, period_s = self.platform.satellite, last.sketch.orbit.period_s
        restore = self.options.return_burn or satellite.policy.return_burn

        def completed(new: Sequence[Burn]) -> tuple[Burn, ...]:
            burns = sorted([*base, *new], key=lambda burn: burn.epoch) if base else list(new)
            if restore:
                burns += return_burns(burns, last.tca + period_s / 4, period_s, satellite.blackouts)
            return tuple(burns)

        search = Search([*chain(*reds), *self.bystanders], self.thruster, completed)
        first = Attempt(None)
        for strategy in self._strategies(leads[0]):
            attempt = self._by(Chooser(strategy, search, self.platform), leads)
            if attempt.chosen and not self._too_long(attempt.chosen, period_s):
                return attempt
            first = first if first.chosen or (first.weighed and not attempt.chosen) else attempt
        return first

    def _strategies(self, lead: Threat) -> Iterator[Strategy]:
        if self.options.strategy is not Strategy.AUTO:
            yield self.options.strategy
            return
        yield Strategy.TANGENTIAL
        orbits_left = (lead.tca - self.platform.now) / lead.sketch.orbit.period_s
        if orbits_left > 0.5:
            yield Strategy.LOW_THRUST
        if orbits_left < _EVASIVE_ORBITS and self.options.orbits is None:
            yield Strategy.EVASIVE

    def _too_long(self, candidate: Candidate, period_s: float) -> bool:
        """Whether `auto` should look beyond a tangential burn that is no impulse."""
        maneuver = candidate.maneuver
        return (
            self.options.strategy is Strategy.AUTO
            and maneuver.strategy is Strategy.TANGENTIAL
            and any(burn.duration_s > _IMPULSE_ORBITS * period_s for burn in maneuver.burns)
        )

    def _by(self, chooser: Chooser, leads: Sequence[Threat]) -> Attempt:
        """Look beyond the policy's lead only if nothing within it can be flown."""
        satellite, now, latest = self.platform.satellite, self.platform.now, leads[0].tca
        near = now if self.options.orbits is not None else latest - satellite.policy.max_lead_s
        first = BurnWindow(leads[0], satellite, self.thruster, now, latest, self.options.orbits)
        for earliest in dict.fromkeys(
            max(now, time) for time in (near, min(near, latest - _EARLIEST_S))
        ):
            windows = [replace(first, threat=lead, earliest=earliest) for lead in leads]
            attempt = Attempt(*chooser.choose(windows))
            if attempt.chosen:
                break
        return attempt


def _cost(attempt: Attempt) -> tuple[int, float]:
    assert attempt.chosen is not None
    return attempt.chosen.price.haste, attempt.chosen.maneuver.delta_v_m_s
