"""Files of fixes: tables from telemetry, and SP3. Start at `reader.py`."""

import re

# The reader of orbit files looks for this too, without loading the rest.
SP3_BEGINNING = re.compile(r"^#[a-d ][PV ]\d{4} [ \d]\d [ \d]\d .{0,99}\n\s{0,9}##", re.MULTILINE)
