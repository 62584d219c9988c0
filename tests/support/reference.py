"""Where the outside data is, and the tables that parametrise tests over it."""

import csv
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "cdm_samples"
PROGRAMS = ROOT / "tests" / "support" / "programs"
REFERENCE = Path(os.environ.get("WIDEBERTH_REFERENCE", ROOT.parent / "shared" / "reference"))


def rows(table):
    """Return a reference table. Without the data it is empty, and its tests skip."""
    path = REFERENCE / table
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
