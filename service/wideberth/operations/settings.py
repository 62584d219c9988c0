"""The service's settings, from environment variables that start with WIDEBERTH_."""

from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from wideberth.errors import ErrorCode, InputError

LogLevel = Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)]
LogFormat = Annotated[Literal["text", "json"], BeforeValidator(str.lower)]


class LogSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="WIDEBERTH_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    log_level: LogLevel = "INFO"
    """`DEBUG`, `INFO`, `WARNING` or `ERROR`. Requests show only at `DEBUG`"""
    log_format: LogFormat = "text"
    """`json` gives an object a line"""


class Settings(LogSettings):
    database_url: SecretStr | None = None
    """Your own PostgreSQL: `postgresql://user:password@host/database`. Write `@` in a password as
    `%40`"""
    admin_token: SecretStr | None = None
    """The token named `admin`. Without it, one is made and printed at the first start"""
    data_dir: Path = Field(default_factory=lambda: user_data_path("wideberth"))
    """The embedded PostgreSQL's folder, by default in the user's data folder"""
    fleet: Path | None = None
    """The fleet file. Without it, the stored fleet holds"""
    host: str = "127.0.0.1"
    """Any other address needs a TLS proxy in front"""
    port: int = Field(8000, ge=0, le=65535)
    """0 takes a free port"""
    workers: int = Field(1, ge=0, le=64)
    """Workers. Each is a process for messages and one for plans, fits and scans"""
    max_upload_bytes: int = Field(128 * 2**20, gt=0)
    """A larger body, packed or unpacked, gets 413"""
    stalled_after_s: float = Field(20.0, ge=1)
    """A silent worker's job then goes to another"""
    job_timeout_s: float = Field(300.0, ge=1, le=86_400)
    """A job is then taken to hang"""
    pulse_file: Path | None = None
    """A live worker touches it every second, for a liveness probe"""
    notify_urls: SecretStr | None = None
    """Where alerts go: URLs in the form of the `apprise` package, parted by spaces"""
    public_url: str | None = Field(None, pattern=r"^https?://[^\s<>@]+$")
    """The console's address as people reach it, for the links in alerts. By default, the one that
    the service listens on"""
    retention_days: float | None = Field(None, ge=1, le=36_500)
    """Harmless events, and orbit files that no decision rested on, are removed after this"""
    fix_retention_days: float = Field(30.0, ge=10, le=36_500)
    """Files of GNSS fixes are removed after this"""
    fit_stale_after_s: float = Field(86_400.0, ge=600, le=366 * 86_400)
    """A fitted orbit whose last fix is this old raises an alert"""
    scan_days: float = Field(7.0, ge=0.01, le=30)
    """The span of the fleet's scan"""
    scan_distance_km: float = Field(5.0, gt=0, le=100)
    """Its greatest miss"""
    scan_interval_s: float = Field(6 * 3600.0, ge=60, le=7 * 86_400)
    """Between scans. A new catalogue, fleet, orbit or approval also starts one"""

    @field_validator("public_url")
    @classmethod
    def _strip_slash(cls, url: str | None) -> str | None:
        return url and url.rstrip("/")

    @field_validator("admin_token")
    @classmethod
    def _check_fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token is None:
            return None
        text = token.get_secret_value().strip()  # a secret from a file ends in a newline
        if not (text and text.isascii() and text.isprintable()):
            raise ValueError("a token is made of printable ASCII characters")
        return SecretStr(text)


def read_settings(**options: object) -> Settings:
    """Read the settings from the environment. Options that are not None override it."""
    overrides = {name: value for name, value in options.items() if value is not None}
    try:
        return Settings(**overrides)  # type: ignore[arg-type]
    except ValidationError as problem:
        fault = problem.errors()[0]
        name = str(fault["loc"][0])
        where = f"--{name.replace('_', '-')}" if name in overrides else f"WIDEBERTH_{name.upper()}"
        raise InputError(ErrorCode.INVALID_VALUE, f"{where}: {fault['msg']}") from None
