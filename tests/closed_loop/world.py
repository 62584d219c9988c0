"""One seeded run: two days in the life of two satellites, on the world's own clock."""

import numpy as np

from tests.closed_loop.clock import HOUR
from tests.closed_loop.invariants import Invariants
from tests.closed_loop.one_answer import NotedDesk
from tests.closed_loop.operator import Operator
from tests.closed_loop.oracle import Oracle
from tests.closed_loop.platform import Platform
from tests.closed_loop.satellite import Satellite
from tests.closed_loop.screener import Screener
from tests.closed_loop.sky import OURS, REPEATING, SECOND, SLOW, Sky
from tests.closed_loop.story import Story

_HOURS = 48
FRAGMENTS = 20
_KINDS = {SECOND: "between our own", REPEATING: "that repeat", SLOW: "that are slow"}


class World:
    def __init__(self, seed, desk, fragments=FRAGMENTS):
        # Each part has a stream of its own, so that what one draws does not change the others.
        self._rng, *streams = np.random.default_rng(seed).spawn(7)
        start_s = -HOUR * float(self._rng.integers(24, 42))
        self._end_s = start_s + _HOURS * HOUR
        self.story = Story(seed, start_s)
        self.desk = NotedDesk(desk, self.story)
        self.sky = Sky(streams.pop(), (start_s, self._end_s), fragments)
        bodies = self.sky.satellites.items()
        self.satellites = {n: Satellite(streams.pop(), body, self.story) for n, body in bodies}
        self.platforms = {number: self._draw_platform(number) for number in OURS}
        self.screener = Screener(streams.pop(), self.sky, self.satellites, self.story, start_s)
        self.oracle = Oracle(self.sky, self.satellites)
        self.invariants = Invariants(self.oracle, self.satellites, self.platforms, self.story)
        self.operators = {number: Operator(streams.pop(), self, number) for number in OURS}
        self._events, self._reported = [], set()

    def _draw_platform(self, number):
        platform = Platform(number, float(self._rng.choice([0.3, 4, 20])), self._rng.random() < 0.4)
        self.story.tell(
            f"{number} has {platform.thrust_n} N{', and return burns' * platform.return_burn}"
        )
        return platform

    def run(self):
        """Play to the end, and return the story. Raises BrokenInvariantError at the first fault."""
        self.desk.advance(self.story.start_s)
        self.configure()
        for operator in self.operators.values():
            if self._rng.random() < 0.3:
                operator.plan_routine_burn()
        for hour in range(_HOURS - 1):
            self._play_hour(self.story.start_s + hour * HOUR)
        for name, events in (("events", self._reported), ("reds", self.invariants.reds_seen)):
            self.story.tally[name] = len(events)
            kinds = (_KINDS.get(each.numbers[1]) for each in events)
            self.story.tally.update(f"{name} {kind}" for kind in kinds if kind)
        return self.story

    def _play_hour(self, now_s):
        self.story.now_s = now_s
        for satellite in self.satellites.values():
            satellite.advance(now_s)
        self.sky.find_fragments(now_s, lambda n: self._expected_orbit(n, self.satellites[n].burns))
        reports = self.screener.deliver(now_s)
        is_visit = self._rng.random() < (0.6 if reports else 0.2)
        if reports or is_visit:
            self.advance(now_s)
            self.post(reports)
            self.desk.work()
            self.look()
        if is_visit:
            for operator in self.operators.values():
                operator.visit()

    def advance(self, now_s):
        self.story.now_s = now_s
        for satellite in self.satellites.values():
            satellite.advance(now_s)
        self.desk.advance(now_s)

    def configure(self):
        self.desk.configure("".join(platform.toml for platform in self.platforms.values()))

    def post(self, reports):
        if reports:
            self.desk.post([report.text for report in reports])
        self.oracle.note(reports)
        self._reported |= {report.conjunction for report in reports}
        self.story.tally["messages"] += len(reports)

    def look(self):
        """Read the desk's list of events, and hold it against the oracle."""
        for operator in self.operators.values():
            operator.note_doubts()
        self._events = self.desk.events()
        self.invariants.check_levels(self._events)

    def event_of(self, conjunction):
        return next(event for event in self._events if event.is_of(conjunction))

    def send_fragment(self, number, burns):
        """Let tracking find a fragment right on the orbit that some burns would give."""
        now_s, ahead = self.story.now_s, [b.end_s for b in burns if b.end_s > self.story.now_s]
        tca_s = min(ahead, default=now_s) + HOUR * self._rng.uniform(2, 16)
        if tca_s > self._end_s:
            return []
        found = self.sky.add_fragment(
            number, self._expected_orbit(number, burns), now_s, tca_s, 1.0
        )
        self.story.tell(f"A new fragment is on that orbit: {found}")
        return [found]

    def _expected_orbit(self, number, burns):
        return self.satellites[number].tracked(self.story.now_s).flying(burns)
