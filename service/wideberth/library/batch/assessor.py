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
    fleet: Fleet
    options: Options
    now: Epoch | None
    csm_names: CsmNames | None

    def assessments(self, pieces: Iterable[Piece]) -> Iterator[Assessment | Refusal]:
        return map(self._assessment, self._messages(pieces))

    def results(self, pieces: Iterator[Piece], processes: int) -> Iterator[Result]:
        """Yield the first results as they come, which loads the kernels, and the rest in batches.

        Sampling is slow enough to want each result at once, and has every core already.
        """
        sampled = self.options.request.method.samples
        for item in self.assessments(islice(pieces, None if sampled else _FIRST)):
            yield Result(self._result(item))
        batches = iter(lambda: list(islice(pieces, _BATCH)), [])
        for batch in self._worked(batches, processes):
            yield from map(Result, batch)

    def _worked(
        self, batches: Iterator[list[Piece]], processes: int
    ) -> Iterator[Sequence[TypedResult | JsonLine]]:
        ahead = list(islice(batches, _WORTH_SHARING)) if processes > 1 else []
        if len(ahead) < _WORTH_SHARING:
            return map(self._work, chain(ahead, batches))
        from wideberth.library.batch.processes import map_in_processes

        return map_in_processes(self._on_one_thread()._lines, chain(ahead, batches), processes)

    def _work(self, batch: list[Piece]) -> list[TypedResult]:
        """Finish each stage before the next, so that its code stays in the processor's cache."""
        messages = list(self._messages(batch))
        assessments = list(map(self._assessment, messages))
        return list(map(self._result, assessments))

    def _lines(self, batch: list[Piece]) -> list[JsonLine]:
        return list(map(JsonLine.of, self._work(batch)))

    def _messages(self, pieces: Iterable[Piece]) -> Iterator[Conjunction | Refusal]:
        return chain.from_iterable(read_piece(piece, self.csm_names) for piece in pieces)

    def _assessment(self, message: Conjunction | Refusal) -> Assessment | Refusal:
        if isinstance(message, Refusal):
            return message
        return assess(open_case(message, self.fleet, self.options, self.now))

    def _on_one_thread(self) -> "Assessor":
        request = self.options.request
        request = replace(request, sampling=replace(request.sampling, threads=1, progress=None))
        return replace(self, options=replace(self.options, request=request))

    def _result(self, item: Assessment | Refusal) -> TypedResult:
        if isinstance(item, Refusal):
            return refusal_result(item)
        if item.case.schedule.entries or item.case.secondary_schedule.entries:
            from wideberth.pipeline.decision.events import (
                reassess_with_schedule,  # it brings in the force model
            )

            item = reassess_with_schedule(item)
        return with_forecast(message_result(item, item.case.now, self.now), item)


def message_result(message: Assessment, now: Epoch, given: Epoch | None) -> MessageResult:
    """Say what a result takes for the present: the time given, a creation date, or else TCA."""
    sent, source = message.case.conjunction, NowSource.GIVEN
    if given is None:
        source = NowSource.TCA if now == sent.tca and not sent.created else NowSource.MESSAGE
    return MessageResult(**vars(assessment_result(message)), now=now.iso(), now_source=source)
