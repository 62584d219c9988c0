"""What happened in a run, for a person to read when an invariant breaks."""

from collections import Counter
from enum import StrEnum

from tests.closed_loop.clock import day_and_time


class Invariant(StrEnum):
    NO_SILENT_RED = "No silent red"
    NO_HARMFUL_PLAN = "No harmful plan"
    NO_DEAD_END = "No dead end"
    NO_FALSE_EPHEMERIS = "No false ephemeris"
    NO_STALE_APPROVAL = "No stale approval"
    ONE_ANSWER = "One answer"


class BrokenInvariantError(AssertionError):
    def __init__(self, invariant, what, story):
        super().__init__(f'Seed {story.seed} breaks "{invariant}": {what}\n\n{story}')
        self.invariant = invariant


class Story:
    def __init__(self, seed, now_s):
        self.seed, self.start_s, self.now_s = seed, now_s, now_s
        self.tally, self._lines = Counter(), []
        self.answers = []  # all that the desk said, for comparing two desks

    def tell(self, text, time_s=None):
        self._lines.append(f"{day_and_time(time_s or self.now_s)}  {text}")

    def note_answer(self, question, answer):
        self.answers.append((f"{day_and_time(self.now_s)}, {question}", answer))

    def fail(self, invariant, what):
        raise BrokenInvariantError(invariant, what, self)

    def __str__(self):
        return "\n".join(self._lines)
