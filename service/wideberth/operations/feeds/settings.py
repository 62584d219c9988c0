"""The feeds' settings, from environment variables that start with WIDEBERTH_."""

from datetime import time
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import Field, HttpUrl, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wideberth.errors import ErrorCode, InputError

SPACE_TRACK = "space-track"
_HOUR_S, _DAY_S = 3600.0, 86_400.0
Interval = Annotated[float, Field(ge=1, le=30 * _DAY_S)]
SilenceLimit = Annotated[float, Field(ge=0, le=366 * _DAY_S)]  # 0 is no limit
# Public messages are mostly made about 23, 07 and 15 h UTC, and inserted up to four hours later.
_AFTER_THE_BATCHES = (time(4, 10), time(12, 10), time(20, 10))
_TRACSS_TOKEN_URL = "https://tracssamu.okta-gov.com/oauth2/aus1358llxDldKxE80j7/v1/token"
_ACCOUNTS = {
    "Space-Track": ("spacetrack_identity", "spacetrack_password"),
    "TraCSS": ("tracss_client_id", "tracss_client_secret"),
}


class FeedSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="WIDEBERTH_", env_ignore_empty=True, frozen=True)

    watch_dir: Path | None = None
    """A folder that messages are dropped into. A satellite's fixes go in its `fixes/NUMBER/`"""
    watch_settle_s: float = Field(3.0, ge=0, le=_HOUR_S)
    """How long a file must stay unchanged"""
    watch_silent_after_s: SilenceLimit = _DAY_S
    """Time with no news before an alert; 0 is no limit"""

    spacetrack_identity: str | None = None
    """The account, which needs access to full CDMs"""
    spacetrack_password: SecretStr | None = None
    """Its password"""
    spacetrack_cdms: bool = True
    """False for an account that may read only the catalogue"""
    spacetrack_url: HttpUrl = HttpUrl("https://www.space-track.org/")
    """Plain HTTP is allowed only on loopback"""
    spacetrack_interval_s: Interval = 8 * _HOUR_S
    """The longest time between full polls, as Space-Track advises. Set alone, it is the whole
    schedule"""
    spacetrack_poll_times: Annotated[tuple[time, ...] | None, NoDecode] = None
    """UTC times of full polls: `04:10,12:10,20:10` unless set, as inferred from public messages"""
    spacetrack_urgent_interval_s: Interval = _HOUR_S
    """Between polls for a satellite with a red or unknown event, or a live plan"""
    spacetrack_page_size: int = Field(500, ge=1, le=5000)
    """CDMs in one answer"""
    spacetrack_overlap: int = Field(100_000, ge=0)
    """How many CDM_IDs below its cursor a poll starts. Not measured on real traffic"""
    spacetrack_folder_id: int | None = Field(None, ge=0)
    """The folder that takes uploads"""
    spacetrack_silent_after_s: SilenceLimit = _DAY_S
    """As for the folder"""

    tracss_client_id: str | None = None
    """The OAuth client"""
    tracss_client_secret: SecretStr | None = None
    """Its secret"""
    tracss_url: HttpUrl = HttpUrl("https://api.tracss.gov/")
    """Of the API"""
    tracss_token_url: HttpUrl = HttpUrl(_TRACSS_TOKEN_URL)
    """Of its sign-in"""
    tracss_scope: str = "tracssusername"
    """The OAuth scope"""
    tracss_interval_s: Interval = 900.0
    """Between polls"""
    tracss_urgent_interval_s: Interval = 120.0
    """Between urgent polls"""
    tracss_page_size: int = Field(1000, ge=1, le=5000)
    """CDMs in one answer"""
    tracss_silent_after_s: SilenceLimit = _DAY_S
    """As for the folder"""

    space_weather: SecretStr | None = None  # a URL may hold a key
    """Path or URL of CelesTrak's `SW-Last5Years` or `SW-All`"""
    space_weather_interval_s: Interval | None = None
    """Between reads: unless set, 6 hours for a URL and 10 minutes for a path"""
    space_weather_silent_after_s: SilenceLimit = 3 * _DAY_S
    """Time with no change before an alert"""

    earth_orientation: SecretStr | None = None
    """Path or URL of the IERS `finals2000A`"""
    earth_orientation_interval_s: Interval | None = None
    """As for the weather"""
    earth_orientation_silent_after_s: SilenceLimit = 14 * _DAY_S
    """As for the weather"""

    catalog: SecretStr | None = None
    """Element sets to scan against: a path, a URL or `space-track`. Unless set, the fleet file's"""
    catalog_may_shrink: bool = False
    """Take a catalogue that lacks over 3% of the last one's objects, as a cut file does"""
    catalog_interval_s: Interval | None = None
    """As for the weather"""
    catalog_silent_after_s: SilenceLimit = 2 * _DAY_S
    """As for the weather"""

    push_silent_after_s: SilenceLimit = 0.0
    """With a limit, `POST /api/v1/cdms` counts as a feed that can fall silent"""

    @property
    def catalog_is_space_track(self) -> bool:
        return self.catalog is not None and self.catalog.get_secret_value().lower() == SPACE_TRACK

    @property
    def spacetrack_times_of_day(self) -> tuple[time, ...]:
        """An interval that is set by itself is the whole schedule."""
        usual = () if "spacetrack_interval_s" in self.model_fields_set else _AFTER_THE_BATCHES
        return self.spacetrack_poll_times or usual

    @field_validator("spacetrack_poll_times", mode="before")
    @classmethod
    def _parse_times(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        try:
            return [time.fromisoformat(each.strip().zfill(5) + "Z") for each in value.split(",")]
        except ValueError:
            raise ValueError("give times of day in UTC, such as 04:10,12:10,20:10") from None

    @field_validator("tracss_client_id", "tracss_client_secret", mode="before")
    @classmethod
    def _strip_newline(cls, value: object) -> object:
        """Strip the newline that ends a value read from a file."""
        return (value.strip() or None) if isinstance(value, str) else value

    @field_validator("spacetrack_url", "tracss_url", "tracss_token_url")
    @classmethod
    def _require_https(cls, url: HttpUrl) -> HttpUrl:
        if url.scheme != "https" and not _is_loopback(url.host or ""):
            raise ValueError("a secret goes there, so it must be https")
        return url

    @field_validator("space_weather", "earth_orientation", "catalog")
    @classmethod
    def _require_path_or_url(cls, source: SecretStr | None) -> SecretStr | None:
        if source and "://" in (text := source.get_secret_value()):
            url = urlsplit(text)
            if url.scheme not in ("http", "https") or not url.hostname:
                raise ValueError("give a file's path, or an http or https URL")
        return source


def read_feed_settings(watch_dir: Path | None = None, catalog: Path | None = None) -> FeedSettings:
    """Read the environment. `watch_dir` overrides it, and `catalog` is only a default."""
    try:
        settings = FeedSettings(watch_dir=watch_dir) if watch_dir else FeedSettings()
    except ValidationError as problem:
        fault = problem.errors()[0]
        cause = f"WIDEBERTH_{fault['loc'][0]}".upper() + f": {fault['msg']}"
        raise InputError(ErrorCode.INVALID_VALUE, cause) from None
    for screener, fields in _ACCOUNTS.items():
        if len({getattr(settings, field) is None for field in fields}) > 1:
            both = " and ".join(f"WIDEBERTH_{field}".upper() for field in fields)
            raise InputError(ErrorCode.MISSING_FIELD, f"{screener} needs {both}")
    if settings.catalog_is_space_track and not settings.spacetrack_identity:
        cause = f"WIDEBERTH_CATALOG={SPACE_TRACK} needs WIDEBERTH_SPACETRACK_IDENTITY"
        raise InputError(ErrorCode.MISSING_FIELD, cause)
    if catalog and not settings.catalog:
        return settings.model_copy(update={"catalog": SecretStr(str(catalog))})
    return settings


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
