"""What a message says of one object's orbit and its owner: an analyst's first look."""

from wideberth.model import model


@model
class EvidenceResult:
    """What the message leaves out is None."""

    name: str
    sigmas_rtn_m: list[float] | None
    covariance_is_default: bool
    ephemeris_name: str | None
    observation_age_s: float | None  # when the message was made
    fit_span_s: float | None
    observations_used: int | None
    observations_available: int | None
    tracks_used: int | None
    residuals_accepted: float | None
    weighted_rms: float | None
    drag_area_to_mass_m2_kg: float | None
    area_m2: float | None
    maneuverable: bool | None
    organization: str | None
    contact: str | None
    phone: str | None
    email: str | None


@model
class SentResult:
    """A message as its sender wrote it."""

    primary: EvidenceResult
    secondary: EvidenceResult
    text: str
