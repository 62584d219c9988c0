"""The fleet, in the tables of a fleet file: a key with no value is absent.

`wideberth.fleet` holds the limits and the defaults, and a test holds these keys to its own.
"""

from wideberth.api.paging import Page
from wideberth.api.schemas.base import Sparse
from wideberth.findings import Finding
from wideberth.fleet.policy import DilutionRule
from wideberth.fleet.satellite import Attitude, MassLaw, SailKind
from wideberth.model import Time, model
from wideberth.results.proposal import ScheduledBurnResult


class PolicyTable(Sparse):
    """When to act, and how far. A satellite's has only the keys that differ from the fleet's."""

    threshold: float | None = None
    """Above this Pc an event is red, and a maneuver is proposed"""
    target: float | None = None
    """The Pc that a maneuver must reach"""
    watch: float | None = None
    """Above this Pc an event is yellow"""
    notice_s: float | None = None
    """The least time wanted before the decision deadline, in s"""
    max_lead_s: float | None = None
    """The earliest burn considered unless all later ones are blocked, in s before TCA"""
    stale_s: float | None = None
    """The age at which a message is stale, in s"""
    density_error: float | None = None
    """The one-sigma error of drag, as a fraction"""
    dilution: DilutionRule | None = None
    """What a diluted event does"""
    mahalanobis_distance: float | None = None
    """The miss that a maneuver must also reach, in sigmas"""
    radial_separation_m: float | None = None
    """With no covariance, a smaller radial separation gets a warning, in m"""
    correct_shared_density: bool | None = None
    """Whether decisions use the Pc that allows for the density error that both objects share"""
    return_burn: bool | None = None
    """Whether plans restore the orbit afterwards"""
    require_rescreening: bool | None = None
    """Whether approval waits for a clean re-screening"""
    require_two_people: bool | None = None
    """Whether it takes two different tokens to approve"""
    commanding_s: float | None = None
    """The time to build, check and send the commands, in s"""


class ThrusterTable(Sparse):
    """A satellite's thruster. An absent limit is no limit."""

    thrust_n: float
    """In N"""
    specific_impulse_s: float
    """In s"""
    magnitude_error: float | None = None
    """The one-sigma error of a burn's size, as a fraction"""
    pointing_error_deg: float | None = None
    """The one-sigma error of its direction, in degrees"""
    min_burn_s: float | None = None
    """The shortest burn, in s"""
    max_burn_s: float | None = None
    """The longest burn, in s"""
    max_delta_v_m_s: float | None = None
    """The largest burn, in m/s"""
    propellant_kg: float | None = None
    """What is left, in kg"""
    burn_in_eclipse: bool | None = None
    """Whether it may burn in the Earth's shadow"""
    mass_law: MassLaw | None = None
    """With `exponential`, the thrust falls with the propellant left"""


class SailTable(Sparse):
    """A sail, or any satellite that can turn between two drag areas."""

    kind: SailKind
    """What pushes it"""
    area_m2: float
    """Face-on, in m²"""
    edge_area_m2: float | None = None
    """Edge-on, in m²"""
    usual_attitude: Attitude | None = None
    """To the flow. If absent, a drag sail flies face-on and a solar sail edge-on"""
    max_slew_deg_s: float | None = None
    """The fastest turn, in degrees a second"""
    edge_on_radius_m: float | None = None
    """The hard-body radius when edge-on to an encounter, in m"""


class GroundStationTable(Sparse):
    """A place from which commands can go up."""

    name: str
    """As plans name it"""
    latitude_deg: float
    """Geodetic, on WGS 84, in degrees"""
    longitude_deg: float
    """East, in degrees"""
    altitude_m: float | None = None
    """Above the ellipsoid, in m"""
    min_elevation_deg: float | None = None
    """Where a pass begins and ends, in degrees"""


class BlackoutTable(Sparse):
    """A span in which the satellite must not maneuver."""

    start: Time
    """Its start"""
    end: Time
    """Its end"""
    reason: str | None = None
    """A note"""


class RoutineBurnTable(Sparse):
    """A burn of the operator's own, such as drag make-up. It is fixed unless a `may_` frees it."""

    id: str
    """The operator's name for it"""
    start: Time
    """Ignition"""
    duration_s: float | None = None
    """In s. If absent, as long as the thruster needs"""
    delta_v_rtn_m_s: list[float]
    """Radial, in-track and cross-track, in m/s"""
    may_skip: bool | None = None
    """Whether a plan may leave it out"""
    may_shift_s: float | None = None
    """How far a plan may move it either way, in s"""
    may_scale: list[float] | None = None
    """The least and the greatest factor by which a plan may resize it"""


class OperatorTable(Sparse):
    """Who flies the satellite, as a screening service has them on record. Empty is unknown."""

    name: str | None = None
    """As registered with the screener"""
    owner: str | None = None
    """The owning organisation"""
    country: str | None = None
    """An ISO 3166 code or name"""
    phone: str | None = None
    """Where another operator can call"""
    email: str | None = None
    """Where another operator can write"""
    address: str | None = None
    """The postal address"""


class FixesTable(Sparse):
    """How a satellite's files of GNSS fixes are laid out, where they do not say."""

    columns: str | None = None
    """Such as `time=Stamp,x=3,y=4,z=5`: by heading, or counted from 1"""
    time_scale: str | None = None
    """`UTC`, `GPS`, `TAI` or `TT`"""
    unit: str | None = None
    """Of the positions, such as `km`"""
    frame: str | None = None
    """Such as `ITRF` or `EME2000`"""
    date_order: str | None = None
    """`day-first` or `month-first`"""
    satellite_id: str | None = None
    """Which satellite to take from a file that has several"""


class SatelliteTable(Sparse):
    """A satellite's profile: what it is, and what it can do."""

    catalog_number: int
    """In the US catalogue"""
    name: str
    """The operator's name for it"""
    mass_kg: float
    """With its propellant, in kg"""
    radius_m: float | None = None
    """Its own hard-body radius, in m. If absent, the message's is used"""
    area_m2: float | None = None
    """Its mean cross-section, for drag and radiation pressure, in m²"""
    drag_coefficient: float | None = None
    """For the ephemeris"""
    reflectivity: float | None = None
    """The radiation-pressure coefficient, for the ephemeris"""
    thruster: ThrusterTable | None = None
    """Absent if it has none"""
    sail: SailTable | None = None
    """Absent if it has none"""
    ground_stations: list[GroundStationTable]
    """Their passes set the decision deadline"""
    blackouts: list[BlackoutTable]
    """When it must not maneuver"""
    policy: PolicyTable
    """The keys in which it differs from the fleet's policy"""
    operator: OperatorTable | None = None
    """Who flies it"""
    international_designator: str | None = None
    """Such as 1998-067A. It matches a message that has no US number"""
    guessed: list[str] | None = None
    """The keys that a starter file left blank. While there is one, no plan can be approved"""
    burns: list[RoutineBurnTable] | None = None
    """Its routine burns, as last stated"""
    fixes: FixesTable | None = None
    """How its GNSS fixes are laid out"""


class FleetTable(Sparse):
    """The fleet as a fleet file would state it, without the files that one can name."""

    policy: PolicyTable
    """For every satellite that does not override it"""
    satellites: list[SatelliteTable]
    """The lowest catalogue number first"""


@model
class SatellitePage(Page):
    """A page of profiles."""

    items: list[SatelliteTable]
    """The highest catalogue number first"""


@model
class OrbitResult:
    """The operator's orbit file that is in force for a satellite."""

    sha256: str
    """The digest of its bytes, in hexadecimal"""
    object_name: str | None
    """The name that the file itself gives the object, if any"""
    catalog_number: int | None
    """The catalogue number that it states"""
    international_designator: str | None
    """The designator that it states"""
    start: Time
    """Its first state"""
    stop: Time
    """Its last"""
    is_fitted: bool
    """Whether the service has fitted it to GNSS fixes"""
    findings: tuple[Finding, ...]
    """What was assumed or set aside in reading it"""


@model
class BurnPage(Page):
    """A satellite's schedule, from three weeks ago on."""

    items: list[ScheduledBurnResult]
    """In order of time"""
