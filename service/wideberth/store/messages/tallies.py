"""How many messages there are, without counting them.

A transaction that adds or removes some writes the difference as a row of its own, so that no
two writers wait for each other. The sum is exact at every moment.
"""

import sqlalchemy as sa

from wideberth.store.messages.tables import tallies

STORED, FILED = (
    sa.select(sa.cast(sa.func.coalesce(sa.func.sum(column), 0), sa.BigInteger))
    for column in (tallies.c.stored, tallies.c.filed)
)

_ADD = tallies.insert()
_FOLD = sa.text("""
    WITH parts AS (DELETE FROM tallies WHERE (SELECT count(*) FROM tallies) > 1 RETURNING *)
    INSERT INTO tallies SELECT sum(stored), sum(filed) FROM parts HAVING count(*) > 0
""")


def tally(connection: sa.Connection, *, stored: int = 0, filed: int = 0) -> None:
    if stored or filed:
        connection.execute(_ADD, {"stored": stored, "filed": filed})


def fold_tallies(connection: sa.Connection) -> None:
    """Replace the rows by their sum."""
    connection.execute(_FOLD)
