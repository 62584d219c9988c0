"""Steps 1 and 2 over a stream of messages, in this process or shared among several."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from wideberth.fleet.roster import Fleet
from wideberth.formats.cdm.conjunction import Conjunction, Refusal
from wideberth.formats.cdm.reader import Piece, read_piece
from wideberth.formats.cdm.syntax.csm import CsmNames
from wideberth.library.results import JsonLine, Result, TypedResult
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import assessment_result, refusal_result
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.forecast.pc_forecast import with_forecast
from wideberth.results.screening import MessageResult, NowSource

_FIRST, _BATCH = 4, 64  # pieces; a batch is about 15 ms of work
_WORTH_SHARING = 3  # batches


@dataclass(frozen=True, slots=True)
class Assessor:
    """Reads, checks and assesses pieces of input: whole files, or the messages of a large one."""

    fleet: Fleet
    options: Options
    now: Epoch | None
    csm_names: CsmNames | None

    def assessments(self, pieces: Iterable[Piece]) -> Iterator[Assessment | Refusal]:
        return map(self._assess, self._read_messages(pieces))

    def results(self, pieces: Iterator[Piece], processes: int) -> Iterator[Result]:
        """Yield the first results one by one, which loads the kernels, and the rest in batches.

        A sampling method is never batched: it is slow, and already uses every core.
        """
        is_sampling = self.options.request.method.samples
        for item in self.assessments(islice(pieces, None if is_sampling else _FIRST)):
            yield Result(self._make_result(item))
        batches = iter(lambda: list(islice(pieces, _BATCH)), [])
        for batch in self._process_batches(batches, processes):
            yield from map(Result, batch)

    def _process_batches(
        self, batches: Iterator[list[Piece]], processes: int
    ) -> Iterator[Sequence[TypedResult | JsonLine]]:
        ahead = list(islice(batches, _WORTH_SHARING)) if processes > 1 else []
        if len(ahead) < _WORTH_SHARING:
            return map(self._process_batch, chain(ahead, batches))
        from wideberth.library.batch.processes import map_in_processes

        return map_in_processes(
            self._with_one_thread()._process_to_json, chain(ahead, batches), processes
        )

    def _process_batch(self, batch: list[Piece]) -> list[TypedResult]:
        """Finish each stage before the next, so that its code stays in the processor's cache."""
        messages = list(self._read_messages(batch))
        assessments = list(map(self._assess, messages))
        return list(map(self._make_result, assessments))

    def _process_to_json(self, batch: list[Piece]) -> list[JsonLine]:
        return list(map(JsonLine.of, self._process_batch(batch)))

    def _read_messages(self, pieces: Iterable[Piece]) -> Iterator[Conjunction | Refusal]:
        return chain.from_iterable(read_piece(piece, self.csm_names) for piece in pieces)

    def _assess(self, message: Conjunction | Refusal) -> Assessment | Refusal:
        if isinstance(message, Refusal):
            return message
        return assess(open_case(message, self.fleet, self.options, self.now))

    def _with_one_thread(self) -> "Assessor":
        request = self.options.request
        request = replace(request, sampling=replace(request.sampling, threads=1, progress=None))
        return replace(self, options=replace(self.options, request=request))

    def _make_result(self, item: Assessment | Refusal) -> TypedResult:
        if isinstance(item, Refusal):
            return refusal_result(item)
        if item.case.schedule.entries or item.case.secondary_schedule.entries:
            # Imported late, because it loads the force model.
            from wideberth.pipeline.decision.events import reassess_with_schedule

            item = reassess_with_schedule(item)
        return with_forecast(message_result(item, item.case.now, self.now), item)


def message_result(assessment: Assessment, now: Epoch, given_now: Epoch | None) -> MessageResult:
    """Return a result that also says where "now" came from: the user, the message, or TCA."""
    sent, source = assessment.case.conjunction, NowSource.GIVEN
    if given_now is None:
        source = NowSource.TCA if now == sent.tca and not sent.created else NowSource.MESSAGE
    return MessageResult(**vars(assessment_result(assessment)), now=now.iso(), now_source=source)
