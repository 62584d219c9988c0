"""What `wideberth convert` does, as a function."""

from collections.abc import Iterator

from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text
from wideberth.library.arguments import Place, Source, choice, messages_in
from wideberth.library.result import Result
from wideberth.pipeline.assess.result import refusal_result


def convert(*sources: Source, to: str, csm_names: Place | None = None) -> Iterator[Result]:
    """Write every message in some files, folders or bytes as a standard CDM: xml, kvn or json.

    Each result has the document as its `text`, or an `error` if the message cannot be read.
    """
    format = choice("to", CdmFormat, to)
    return (_converted(message, format) for message in messages_in(sources, csm_names))


def _converted(message: Conjunction | Refusal, format: CdmFormat) -> Result:
    if isinstance(message, Refusal):
        return Result(refusal_result(message))
    text = cdm_text(message, format)
    return Result({"source": message.source, "message_id": message.message_id, "text": text})
