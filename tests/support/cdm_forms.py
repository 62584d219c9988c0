"""The sample `red.cdm` in the other formats, written without the product's help."""

import csv
import io
import json
import re

from tests.support.reference import SAMPLES
from wideberth.formats.cdm.reader import read_messages

KVN = (SAMPLES / "red.cdm").read_text()


def flatten(kvn):
    flat, prefix = {}, ""
    for line in kvn.splitlines():
        if line.startswith("COMMENT "):
            label = line[8:].partition("=")[0].strip().upper().replace(" ", "_")
            flat[f"{prefix}COMMENT_{label}"] = line[8:]
            continue
        key, value, unit = re.fullmatch(r"(\w+) *= (.*?)(?: \[(.*)\])?", line).groups()
        prefix = f"SAT{value[-1]}_" if key == "OBJECT" else prefix
        flat |= {prefix + key: value} | ({f"{prefix}{key}_UNIT": unit} if unit else {})
    return flat


def as_csv(*rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()


def read_all(data, names=None):
    return list(read_messages(data if isinstance(data, bytes) else data.encode(), "sent", names))


def read(data, names=None):
    (outcome,) = read_all(data, names)
    return outcome


def kinds(data):
    """Return a letter for each outcome: C for a conjunction and R for a refusal."""
    return "".join(type(outcome).__name__[0] for outcome in read_all(data))


FLAT = flatten(KVN)
JSON = json.dumps(FLAT)
CSV = as_csv(FLAT)
CLEAN = read(KVN)
