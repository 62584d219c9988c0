"""Events as CSV that a spreadsheet can open safely."""

import csv
import io

from sqlalchemy import Connection

from wideberth.formats.text import guarded
from wideberth.store.reports.lists import EventRow, event_rows

_COLUMNS = (
    "event_id,tca,level,pc,method,miss_distance_m,relative_speed_m_s,primary_catalog_number,"
    "primary_name,secondary_catalog_number,secondary_name,originator,message_id,proposal_state"
)
_BATCH = 1000


def events_csv(connection: Connection, ids: list[int]) -> str:
    text = io.StringIO(f"{_COLUMNS}\r\n", newline="")
    text.seek(0, io.SEEK_END)
    # All text is quoted, or a spreadsheet that splits at semicolons would find new cells in it.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for start in range(0, len(ids), _BATCH):
        rows = event_rows(connection, ids[start : start + _BATCH])
        writer.writerows(map(guarded, _cells(row)) for row in rows)
    return text.getvalue()


def _cells(row: EventRow) -> list[object]:
    result = row.result.riskier
    risk = result.risk
    objects = (result.primary, result.secondary)
    return [
        row.id,
        result.tca,
        risk.level,
        risk.pc,
        risk.method,
        result.miss_distance_m,
        result.relative_speed_m_s,
        *(cell for each in objects for cell in (each.catalog_number, each.name)),
        result.originator,
        result.message_id,
        row.plan_state,
    ]
