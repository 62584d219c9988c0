"""The sixth invariant: two desks that live through the same run give the same answers."""

from tests.closed_loop.desk import Proposal, RefusedError
from tests.closed_loop.story import Invariant

_SAME_PC, _SAME_M, _SAME_S, _SAME_M_S = 1e-3, 1.0, 1.0, 1e-6


class NotedDesk:
    """A desk whose answers go into a story. Ids and wording are each desk's own, and left out."""

    def __init__(self, desk, story):
        self._desk, self._story = desk, story

    def __getattr__(self, question):
        def ask(*arguments):
            try:
                answer = getattr(self._desk, question)(*arguments)
            except RefusedError:
                self._story.note_answer(question, "refused")
                raise
            self._story.note_answer(question, self._gist(question, answer))
            return answer

        return ask

    def _gist(self, question, answer):
        if question == "events":
            coming = (each for each in answer if each.tca_s > self._story.now_s + 60)
            listed = sorted((sorted(each.numbers), each.tca_s, each.level) for each in coming)
            return [(*pair, _Near(tca_s, _SAME_S), str(level)) for pair, tca_s, level in listed]
        if question == "schedule":
            return sorted(map(str, answer.values()))
        if question.endswith("ephemeris"):
            return [_Near(each, _SAME_M) for each in answer.table.states[-1, :3].tolist()]
        return _of_proposal(answer) if isinstance(answer, Proposal) else None


class _Near:
    """A figure that equals any within its tolerance: the service keeps times to the millisecond."""

    __hash__ = None

    def __init__(self, value, tolerance):
        self._value, self._tolerance = value, tolerance

    def __eq__(self, other):
        return isinstance(other, _Near) and abs(self._value - other._value) <= self._tolerance

    def __repr__(self):
        return f"{self._value:.7g}"


def _of_proposal(proposal):
    total = proposal.total_pc_after
    return [
        proposal.number,
        "barred" if proposal.barred else "free to approve",
        total and _Near(total, _SAME_PC * total),
        *(
            [_Near(burn.start_s, _SAME_S), *(_Near(each, _SAME_M_S) for each in burn.delta_v)]
            for burn in proposal.burns
        ),
    ]


def _lacking(some, others):
    return [each for each in others if each not in some]


def check_same_answers(story, other):
    for (question, ours), (theirs_to, theirs) in zip(story.answers, other.answers, strict=False):
        if (question, ours) != (theirs_to, theirs):
            said, other_said = ours, theirs
            if question == theirs_to and question.endswith("events"):
                said, other_said = _lacking(theirs, ours), _lacking(ours, theirs)
            story.fail(Invariant.ONE_ANSWER, f"{question}: {said}. The other desk: {other_said}")
    if len(story.answers) != len(other.answers):
        story.fail(Invariant.ONE_ANSWER, "one desk was asked more than the other")
