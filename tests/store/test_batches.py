"""Arrays as text, with PostgreSQL as the judge."""

import psycopg
from hypothesis import given
from hypothesis import strategies as st

from wideberth.store.batches import array_literal
from wideberth.store.columns import escape_text


def test_postgresql_reads_an_array_back_whatever_its_items_hold(postgres):
    odd = st.sampled_from(["", "NULL", '"', "\\", "{a,b}", " a ", "\0", "\ud800"])
    with psycopg.connect(postgres) as connection:

        @given(st.lists(st.text() | odd), st.lists(st.integers(-(2**63), 2**63 - 1)))
        def holds(texts, numbers):
            query = "SELECT CAST(%s AS text[]), CAST(%s AS bigint[])"
            read = connection.execute(
                query, [array_literal(texts), array_literal(numbers)]
            ).fetchone()
            assert read == ([*map(escape_text, texts)], numbers)

        holds()
