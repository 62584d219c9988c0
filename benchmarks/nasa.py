"""NASA's real conjunctions, as the benchmarks use them."""

import csv
import os
import sys
import time
from pathlib import Path

from wideberth.fleet.roster import Fleet
from wideberth.library.arguments import read_sources
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = Path(os.environ.get("WIDEBERTH_REFERENCE", ROOT.parent / "shared" / "reference"))


def table(name="nasa-cara/expected.csv"):
    """Return a reference table's rows, each with the `path` of its message."""
    path = REFERENCE / name
    if not path.exists():
        sys.exit(f"The reference data is not at {REFERENCE}; see docs/architecture.md")
    rows = csv.DictReader(path.read_text().splitlines())
    return [row | {"path": path.with_name(row["file"])} for row in rows]


def assessed(path, **options):
    (conjunction,) = read_sources([path])
    return assess(open_case(conjunction, Fleet(), Options(**options), None))


def best_time_s(work, repeats=5):
    """Return the least processor time of several runs, after one that loads the kernels."""
    times_s = []
    for _ in range(repeats + 1):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s[1:])
