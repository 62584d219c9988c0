"""A server on loopback that stands in for TraCSS and its token server.

Paths, parameters, headers, statuses and the upload's reply follow the OpenAPI description of
TraCSS's Metadata API, as the community SDK (open-space-collective/tracss-sdk-python) publishes it.
The rules for an OCM are those that the description's examples and public implementations of
TraCSS-Spec-002 state.
"""

import re
from base64 import b64encode
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl, urlsplit

from tests.support.feeds.loopback import Handler, Server, flattened

CLIENT, SECRET = "petrel-ops", "staple battery"
PLAIN = {"Content-Type": "text/plain"}
CONTACT = """
[operator]
name = "Petrel Operations"
owner = "Petrel Holdings"
country = "NO"
phone = "+47 5555 0100"
email = "fd@petrel.invalid"
address = "1 Harbour Road, Bergen"
"""

_PARAMETERS = {"counter", "tca", "sort", "format", "size", "page"}  # those that it implements
_MANDATORY = """MESSAGE_ID CREATION_DATE ORIGINATOR OBJECT_DESIGNATOR INTERNATIONAL_DESIGNATOR
    OPERATOR OWNER COUNTRY ORIGINATOR_PHONE ORIGINATOR_EMAIL ORIGINATOR_ADDRESS
    EPOCH_TZERO TIME_SYSTEM"""
_UNITS = {"[km,km,km,km/s,km/s,km/s]"}
_ALLOWED = {
    "TRAJ": {
        "TRAJ_BASIS": {"OPERATIONAL", "CANDIDATE"},
        "CENTER_NAME": {"EARTH"},
        "TRAJ_REF_FRAME": {"EME2000"},
        "TRAJ_TYPE": {"CARTPV"},
        "TRAJ_UNITS": _UNITS,
    },
    "COV": {
        "COV_REF_FRAME": {"RSW_INERTIAL", "TNW_INERTIAL"},
        "COV_TYPE": {"CARTP", "CARTPV"},
        "COV_ORDERING": {"LTM"},
        "COV_UNITS": _UNITS,
    },
}


class MockTracss(Server):
    def __init__(self):
        super().__init__(_Handler)
        self.cdms, self.queries, self.saved = {}, [], []  # CDMs are by counter
        self.tokens, self.lifetime_s = {}, 3600  # each with its end
        self.operators = {"Petrel Operations"}
        self.settings = {
            "tracss_url": self.url,
            "tracss_token_url": f"{self.url}oauth2/ours/v1/token",
            "tracss_client_id": CLIENT,
            "tracss_client_secret": SECRET,
        }

    def publish(self, *kvns):
        for kvn in kvns:
            record = flattened(kvn) | {"TRACSS_CDM_VERS": "2.0", "ORIGINATOR": "TraCSS"}
            del record["CCSDS_CDM_VERS"]
            half_m = float(re.search(r"HBR = (\S+)", kvn.decode())[1]) / 2
            record |= {"SAT1_HBR": half_m, "SAT2_HBR": half_m}
            self.cdms[max(self.cdms, default=0) + 7] = record

    def expire_tokens(self):
        self.tokens = dict.fromkeys(self.tokens, datetime.now(UTC))


class _Handler(Handler):
    def answer(self, path, body):
        server, now = self.server, datetime.now(UTC)
        token = self.headers.get("Authorization", "").removeprefix("Bearer ")
        if (self.command, path) == ("POST", "/oauth2/ours/v1/token"):
            self._grant(dict(parse_qsl(body.decode())), now)
        elif server.tokens.get(token, now) <= now:
            self.reply(401, b"The token is missing, invalid or expired", PLAIN)
        elif server.script and (scripted := server.script.pop(0)):
            self.reply(*scripted)
        elif (self.command, path) == ("GET", "/metadata/v2/tracssCdm"):
            self._list(dict(parse_qsl(urlsplit(self.path).query)))
        elif (self.command, path) == ("POST", "/metadata/v2/ocm/upload"):
            self._take(*self.file_in(body))
        else:
            self.reply(404, {"error": "Not Found", "path": path})

    def _grant(self, form, now):
        basic = "Basic " + b64encode(f"{CLIENT}:{SECRET}".encode()).decode()
        if self.headers.get("Authorization") != basic:
            return self.reply(401, {"error": "invalid_client"})
        if form != {"grant_type": "client_credentials", "scope": "tracssusername"}:
            return self.reply(400, {"error": "invalid_scope"})
        token, lifetime_s = f"eyJ.bearer.{len(self.server.tokens)}", self.server.lifetime_s
        self.server.tokens[token] = now + timedelta(seconds=lifetime_s)
        grant = {"token_type": "Bearer", "expires_in": lifetime_s, "access_token": token}
        return self.reply(200, grant)

    def _list(self, asked):
        cdms, size = self.server.cdms, int(asked.get("size", 5000))
        self.server.queries.append(asked)
        if asked.keys() - _PARAMETERS or size > 5000 or asked.get("format") != "JSON":
            return self.reply(400, b"A parameter is wrong", PLAIN)
        found = [n for n in cdms if _meets(n, asked["counter"], int)]
        found = [n for n in found if _meets(cdms[n]["TCA"], asked.get("tca", ">"), str)]
        found.sort(reverse=asked.get("sort") != "counter,ASC")
        found = found[size * int(asked.get("page", 0)) :][:size]
        headers = {"counter": max(found), "max-counter": max(cdms)} if found else {}
        return self.reply(200, {"tracssCdms": [cdms[n] for n in found]}, headers)

    def _take(self, name, content):
        text = content.decode()
        stated, faults = _keywords(text), [*ocm_faults(text)]
        if stated.get("OPERATOR") not in self.server.operators:
            faults.append(f"OPERATOR: {stated.get('OPERATOR')} is not a registered organization")
        if not faults:
            self.server.saved.append((name, text))
        basis = stated["TRAJ_BASIS"]
        entry = {"messageId": stated["MESSAGE_ID"], "filename": name, "trajBasis": basis}
        entry |= {"preProcessingValidation": faults or None, "toBeSaved": not faults}
        self.reply(201, receipt(entry))


def receipt(entry, **counts):
    is_saved, kind = entry["toBeSaved"], entry["trajBasis"].lower()
    totals = dict.fromkeys(["candidateOCMsScreened", "operationalOCMsScreened"], 0)
    totals |= {f"{kind}OCMsUploaded": 1, f"{kind}OCMsScreened": int(is_saved)}
    totals |= {"ocmFilesRejected": int(not is_saved)} | counts
    batch = {"batchId": "ope00001", "ocmBatchList": [entry]}
    return {"status": "successful", "payload": totals | {"payload": batch}}


def _meets(value, condition, kind):
    if condition.startswith(">"):
        return value > kind(condition[1:])
    least, most = map(kind, condition.split("..."))
    return least <= value <= most


def _keywords(text):
    return dict(re.findall(r"(?m)^(\w+) = (.+)$", text))


def _blocks(text, kind):
    found = re.findall(rf"(?s)\n{kind}_START\n(.*?)\n{kind}_STOP", text)
    return [(_keywords(each), re.findall(r"(?m)^\d{4}-\S+", each)) for each in found]


def ocm_faults(text):
    """Yield what TraCSS would hold against an OCM."""
    stated = _keywords(text[: text.index("META_STOP")])
    yield from (f"{key} is missing" for key in _MANDATORY.split() if key not in stated)
    blocks = {kind: _blocks(text, kind) for kind in _ALLOWED}
    for kind, rules in _ALLOWED.items():
        for number, (said, _) in enumerate(blocks[kind], start=1):
            wanted = rules | {f"{kind}_ID": {str(number)}}
            yield from (f"{key} is invalid" for key in wanted if said.get(key) not in wanted[key])
    orbits = blocks["TRAJ"]
    if [epochs for _, epochs in orbits] != [epochs for _, epochs in blocks["COV"]]:
        yield "Each state needs a covariance at its epoch"
    if stated["OCM_DATA_ELEMENTS"].split(", ") != ["ORB"] * len(orbits) + ["COV"] * len(orbits):
        yield "OCM_DATA_ELEMENTS does not list the blocks"
    spans = [(said["USEABLE_START_TIME"], said["USEABLE_STOP_TIME"]) for said, _ in orbits]
    for (start, stop), (_, epochs) in zip(spans, orbits, strict=True):
        if not epochs[4] < start < stop < epochs[-5]:
            yield "Five records must stand on each side of the usable span"
    starts, stops = zip(*spans, strict=True)
    if (stated["START_TIME"], *stops) != (*starts, stated["STOP_TIME"]):
        yield "The usable spans must run from START_TIME to STOP_TIME without a gap"
