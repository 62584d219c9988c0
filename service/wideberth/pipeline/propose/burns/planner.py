"""Burns for all of a satellite's red events at once, that make none of its other events red."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from wideberth.avoidance.lead import with_least_lead
from wideberth.avoidance.maneuver import Burn
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.avoidance.thruster.return_burn import return_burns
from wideberth.avoidance.thruster.search import Search
from wideberth.avoidance.thruster.window import BurnWindow
from wideberth.fleet.satellite import Thruster
from wideberth.pipeline.case import Options
from wideberth.pipeline.implement.platform import Platform
from wideberth.pipeline.propose.burns.candidates import Candidate, Chooser
from wideberth.pipeline.propose.threats import EventThreats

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
        return self._latest(search, leads)

    def _latest(self, search: Search, leads: Sequence[Threat]) -> Attempt:
        """Look beyond the policy's lead only if nothing within it can be flown."""
        left_s = leads[0].tca - self.platform.now
        usual_s = self.platform.satellite.policy.max_lead_s
        if self.options.orbits is not None:
            usual_s = left_s
        return with_least_lead(
            partial(self._within, search, leads),
            lambda attempt: attempt.chosen is not None,
            usual_s,
            left_s,
        )

    def _within(self, search: Search, leads: Sequence[Threat], lead_s: float) -> Attempt:
        """Try each strategy in turn, on the time from some lead until the first TCA."""
        platform, latest, orbits = self.platform, leads[0].tca, self.options.orbits
        earliest, starts = max(platform.now, latest - lead_s), tuple(platform.starts())
        windows = [
            BurnWindow(lead, platform.satellite, self.thruster, earliest, latest, orbits, starts)
            for lead in leads
        ]
        first = Attempt(None)
        for strategy in self._strategies(leads[0]):
            attempt = Attempt(*Chooser(strategy, search, platform).choose(windows))
            if attempt.chosen and not self._too_long(attempt.chosen, windows[-1].period_s):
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


def _cost(attempt: Attempt) -> tuple[int, float]:
    assert attempt.chosen is not None
    return attempt.chosen.price.haste, attempt.chosen.maneuver.delta_v_m_s
