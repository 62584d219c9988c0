"""Messages as an API sends them: in nested JSON, or inside a page."""

import json

from brahe.ccsds import CDM

from tests.support.cdm_forms import KVN

NESTED = CDM.from_str(KVN).to_string("JSON")


def page(*files):
    """Return an API's page with a record for each file."""
    records = [{"id": "a1", "file": file, "tca": "soon", "note": None} for file in files]
    return json.dumps({"result": records, "token": "next"}, indent=1)
