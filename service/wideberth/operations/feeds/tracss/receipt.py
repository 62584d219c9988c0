"""TraCSS's answer to an upload. Status 201 says only that the request was understood."""

from collections.abc import Iterator
from typing import Any

from wideberth.formats.ephemeris.ephemeris import Purpose
from wideberth.operations.feeds.tracss.session import Answer

_PLAIN_SUCCESS = b"uploaded ocm(s) successfully"


def fault_in(answer: Answer, purpose: Purpose) -> tuple[str, str] | None:
    """Return why the one OCM of an upload is not confirmed, and what TraCSS says of it."""
    said = answer.body.decode(errors="replace")
    if answer.status not in (200, 201):
        return f"the upload is refused with status {answer.status}", said
    if answer.body.strip(b'". \r\n').lower() == _PLAIN_SUCCESS:
        return None
    layers = [*_layers(answer.json())]
    listed = (each for layer in layers for each in _as_list(layer.get("ocmBatchList")))
    files = [each for each in listed if isinstance(each, dict)]
    rejected = [each for each in files if each.get("toBeSaved") is not True]
    if rejected or any(layer.get("ocmFilesRejected") for layer in layers):
        reasons = (_as_list(each.get("preProcessingValidation")) for each in rejected)
        return "the OCM is rejected", " ".join(str(reason) for each in reasons for reason in each)
    if not files:
        return "the answer does not say that the OCM is saved", said
    # Its silence would pass for a screening that found nothing.
    if purpose is Purpose.SPECIAL and any(
        each.get("candidateOCMsScreened") == 0 for each in layers
    ):
        return "the OCM is saved, but will not be screened", ""
    return None


def _layers(body: Any) -> Iterator[dict[str, Any]]:
    while isinstance(body, dict):
        yield body
        body = body.get("payload")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []
