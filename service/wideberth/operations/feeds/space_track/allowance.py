"""Space-Track's rate limits, kept in the database for all replicas and across restarts."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Engine

from wideberth.store.feeds.state import FeedName, load_requests, save_requests

_MINUTE, _HOUR = timedelta(seconds=61), timedelta(seconds=3601)  # a second for the way there


@dataclass(frozen=True, slots=True)
class Allowance:
    """How many requests any minute and any hour may hold, logins included."""

    per_minute: int
    per_hour: int

    def take(self, engine: Engine, now: datetime) -> float:
        """Book a request and return 0, or return the seconds until one may go out."""
        with engine.begin() as connection:
            sent = sorted(load_requests(connection, FeedName.SPACE_TRACK))
            windows = ((self.per_minute, _MINUTE), (self.per_hour, _HOUR))
            free_at = max(
                [now, *(sent[-most] + span for most, span in windows if sent[most - 1 :])]
            )
            if free_at == now:
                recent = [time for time in sent if time > now - _HOUR]
                save_requests(connection, FeedName.SPACE_TRACK, [*recent, now])
        return (free_at - now).total_seconds()


# Space-Track asks for fewer than 30 and 300. Polls leave some for an operator's upload.
FOR_UPLOADS = Allowance(29, 299)
FOR_POLLS = Allowance(25, 280)
