"""A message seen from our side: which object is ours, and all that we know of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from wideberth.avoidance.strategy import Strategy
from wideberth.events import read_name
from wideberth.findings import Finding
from wideberth.fleet.policy import Policy
from wideberth.fleet.roster import Fleet, SizeTable
from wideberth.fleet.satellite import Blackout, Satellite, default_platform
from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.model import value
from wideberth.orbits.time import Epoch
from wideberth.pipeline.identity import identify_objects, identity_findings
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.scheduled_burns import stated_schedule
from wideberth.risk.method import PcRequest
from wideberth.schedule import NO_BURNS, Publication, Schedule

if TYPE_CHECKING:
    from wideberth.avoidance.maneuver import Maneuver
    from wideberth.orbits.covariance_model import CovarianceModel
    from wideberth.orbits.forces.space_weather import SpaceWeather
    from wideberth.orbits.known_orbit import KnownOrbit

_default_platform = lru_cache(maxsize=4096)(default_platform)  # a satellite has many messages


@value()
class Options:
    """What one run overrides. None leaves the choice to the fleet file or the message."""

    hard_body_radius_m: float | None = None
    threshold: float | None = None
    target: float | None = None
    request: PcRequest = field(default_factory=PcRequest)
    orbits: int | None = None
    strategy: Strategy = Strategy.AUTO
    return_burn: bool = False
    awaits_approval: bool = False  # a person must decide first, so no burn can start at once
    barred: tuple[Blackout, ...] = ()  # the planner avoids these times; a manual burn need not


@value(eq=False)
class Case:
    """One message, with the profile, orbit, schedule and options needed to assess it."""

    conjunction: Conjunction
    primary: SpaceObject  # ours, whichever place it has in the message
    secondary: SpaceObject
    satellite: Satellite  # its policy has the run's overrides
    has_profile: bool  # False when `satellite` is the default platform, or has guesses from it
    orbit: KnownOrbit | None  # the operator's, unless it is rough
    space_weather: SpaceWeather | None
    options: Options
    now: Epoch
    covariance_model: CovarianceModel | None = None
    schedule: Schedule = NO_BURNS
    secondary_schedule: Schedule = NO_BURNS  # if it is ours too
    object_sizes: SizeTable | None = None
    secondary_profile: Satellite | None = None  # if it is ours too
    partner: Case | None = None  # with the roles swapped, if the secondary has an orbit file
    identity_findings: tuple[Finding, ...] = ()
    # The scheduled burns that each object is taken to fly. Its state has those before TCA.
    burns: tuple[Maneuver, ...] = ()
    secondary_burns: tuple[Maneuver, ...] = ()
    # An orbit file that is only an element set. Step 1 reports it, and nothing else uses it.
    rough_orbit: KnownOrbit | None = None

    @property
    def satellite_state(self) -> SatelliteState:
        message, weather = self.conjunction, self.space_weather
        return SatelliteState(
            self.satellite, self.primary, message.tca, message, self.orbit, weather, self.now
        )

    @property
    def secondary_satellite_state(self) -> SatelliteState:
        """The state of the secondary, which must be ours too."""
        assert self.secondary_profile is not None
        orbit = self.partner.orbit if self.partner else None
        return replace(
            self.satellite_state, satellite=self.secondary_profile, body=self.secondary, orbit=orbit
        )

    @property
    def policy(self) -> Policy:
        return self.satellite.policy

    @property
    def answered_plan(self) -> Publication | None:
        """The ephemeris with a plan of ours that the message answers, if it is on record."""
        label = read_name(self.primary.ephemeris_name).label
        return self.schedule.publications.get(label) if label else None

    @property
    def sent_orbit(self) -> KnownOrbit | None:
        """The orbit in the ephemeris of `answered_plan`."""
        return plan.orbit if (plan := self.answered_plan) else None

    def with_schedules(self, ours: Schedule, theirs: Schedule) -> Case:
        partner = self.partner and self.partner.with_schedules(theirs, ours)
        return replace(self, schedule=ours, secondary_schedule=theirs, partner=partner)


def open_case(
    conjunction: Conjunction,
    fleet: Fleet,
    options: Options,
    now: Epoch | None,
    schedule_of: Callable[[SpaceObject], Schedule] | None = None,
) -> Case:
    """Find our satellite in a message. With no `now`, the message's creation date is used.

    The schedules are those that the fleet file states, unless `schedule_of` is given.
    """
    schedule_of = schedule_of or partial(_stated_schedule, fleet)
    conjunction = identify_objects(conjunction, fleet)
    primary, secondary = conjunction.object1, conjunction.object2
    if primary.catalog_number not in fleet.satellites and (
        secondary.catalog_number in fleet.satellites
    ):
        primary, secondary = secondary, primary
    case = _case_for_primary(primary, secondary, conjunction, fleet, options, now, schedule_of)
    other = secondary.catalog_number
    if other is None or other not in fleet.orbits or fleet.orbits[other].is_rough:
        return case
    whole_fleet = replace(fleet, satellites=fleet.all_satellites)
    return replace(
        case,
        partner=_case_for_primary(
            secondary, primary, conjunction, whole_fleet, options, now, schedule_of
        ),
    )


def _case_for_primary(
    primary: SpaceObject,
    secondary: SpaceObject,
    conjunction: Conjunction,
    fleet: Fleet,
    options: Options,
    now: Epoch | None,
    schedule_of: Callable[[SpaceObject], Schedule],
) -> Case:
    number, other = primary.catalog_number, secondary.catalog_number
    profile = None if number is None else fleet.satellites.get(number)
    secondary_profile = None if other is None else fleet.all_satellites.get(other)
    satellite = profile or _default_platform(number or 0, primary.name, fleet.policy)
    if options.threshold is not None or options.target is not None:
        satellite = replace(satellite, policy=_override_policy(satellite.policy, options))
    orbit = None if number is None else fleet.orbits.get(number)
    orbit, rough_orbit = (None, orbit) if orbit and orbit.is_rough else (orbit, None)
    return Case(
        conjunction,
        primary,
        secondary,
        satellite,
        has_profile=profile is not None and not profile.guessed,
        orbit=orbit,
        rough_orbit=rough_orbit,
        space_weather=fleet.space_weather,
        options=options,
        now=now or conjunction.created or conjunction.tca,
        covariance_model=fleet.covariance_model,
        schedule=schedule_of(primary),
        secondary_schedule=schedule_of(secondary)
        if secondary_profile and other != number
        else NO_BURNS,
        object_sizes=fleet.object_sizes,
        secondary_profile=secondary_profile,
        identity_findings=(
            *identity_findings(primary, fleet, is_primary=True),
            *identity_findings(secondary, fleet, is_primary=False),
        ),
    )


def _stated_schedule(fleet: Fleet, body: SpaceObject) -> Schedule:
    number = body.catalog_number
    if number is None or (profile := fleet.all_satellites.get(number)) is None:
        return NO_BURNS
    return stated_schedule(profile, fleet.orbits.get(number))


def _override_policy(policy: Policy, options: Options) -> Policy:
    """Apply the run's limits. A target above the threshold is lowered to it, so red stays red."""
    threshold, target = options.threshold or policy.threshold, options.target or policy.target
    return replace(policy, threshold=threshold, target=min(target, threshold))
