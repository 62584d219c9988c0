"""Which replica does the timed work: the one whose session holds an advisory lock."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

import psycopg
from sqlalchemy import Connection, text

from wideberth.store import connections
from wideberth.store.database import connection_parameters

_TRY_LOCK = "SELECT pg_try_advisory_lock(hashtext('leader'), hashtext(%s))"
_IS_FREE = text("SELECT pg_try_advisory_xact_lock(hashtext('leader'), hashtext(:duty))")
# A leader that is frozen or cut off never closes its session, so the server must.
_END_WHEN_IDLE = "SET idle_session_timeout = '30s'"
# After a failover the locks are free at once, and the old leader may not have heard of it.
_TRUSTED_FOR_S = 4.0

log = logging.getLogger(__name__)


class Leadership:
    """Holds the locks of as many duties as it can get. Each has a call for when it is won."""

    def __init__(self, conninfo: str, duties: Mapping[str, Callable[[], None]]) -> None:
        self._conninfo, self._duties = conninfo, duties
        self._session: psycopg.Connection | None = None
        self.held: frozenset[str] = frozenset()
        self._confirmed_at = 0.0

    def leads(self, duty: str) -> bool:
        return duty in self.held and time.monotonic() - self._confirmed_at < _TRUSTED_FOR_S

    def contend(self) -> None:
        """Check that the locks are still ours, and try for the others."""
        try:
            session = self._session = self._session or self._connect()
            asked_at = time.monotonic()
            session.execute("SELECT 1")
            self._confirmed_at = asked_at
            for duty, on_winning in self._duties.items():
                if duty not in self.held and session.execute(_TRY_LOCK, [duty]).fetchall()[0][0]:
                    on_winning()
                    self.held |= {duty}
                    log.info("This replica leads: %s", duty)
        except BaseException:
            self.resign()
            raise

    def resign(self) -> None:
        session, self._session, self.held = self._session, None, frozenset()
        if session:
            session.close()

    def _connect(self) -> psycopg.Connection:
        session = connections.Connection.connect(
            autocommit=True, **connection_parameters(self._conninfo)
        )
        with suppress(psycopg.errors.UndefinedObject):  # before PostgreSQL 14
            session.execute(_END_WHEN_IDLE)
        return session


def is_vacant(connection: Connection, duty: str) -> bool:
    """Tell whether no replica leads a duty. If so, none will before the transaction ends."""
    return bool(connection.scalar(_IS_FREE, {"duty": duty}))
