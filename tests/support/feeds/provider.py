"""A server on loopback that stands in for Space-Track, and for a host of plain files."""

from urllib.parse import parse_qs, unquote

from tests.support.feeds.loopback import Handler, Server

PASSWORD = "correct horse"
THROTTLE = "You've violated your query rate limit. Please refer to our Acceptable Use guidelines."
FIELDS = {"CDM_ID": "int(10) unsigned", "TCA": "datetime", "CREATION_DATE": "datetime"}
SIDES = ("SAT1_OBJECT_DESIGNATOR", "SAT2_OBJECT_DESIGNATOR")
FIELDS |= dict.fromkeys(SIDES, "varchar(9)")
MODELS = {
    "/expandedspacedata/modeldef/class/cdm": FIELDS,
    "/basicspacedata/modeldef/class/gp": {"EPOCH": "datetime(6)", "DECAY_DATE": "date"},
}


class MockProvider(Server):
    def __init__(self):
        super().__init__(_Handler)
        self.cdms, self.files, self.uploads = {}, {}, []
        self.cookies, self.element_sets = set(), []

    @property
    def logins(self):
        return self.requests.count("/ajaxauth/login")


class _Handler(Handler):
    def answer(self, path, body):
        server = self.server
        if path.startswith(("/files/", "/SpaceData/")):
            found = server.files.get(path, (404, b""))
            self.reply(*((200, found) if isinstance(found, bytes) else found))
        elif path == "/ajaxauth/login":
            self._log_in(parse_qs(body.decode()))
        elif self.headers.get("Cookie") not in server.cookies:
            self.reply(401, {"error": "You must be logged in to complete this action"})
        elif fields := MODELS.get(path):
            rows = [{"Field": f, "Type": t, "Null": "NO", "Default": ""} for f, t in fields.items()]
            self.reply(200, {"data": rows})
        elif server.script and (scripted := server.script.pop(0)):
            self.reply(*scripted)
        elif path.startswith("/expandedspacedata/query/class/cdm/"):
            self._query([unquote(part) for part in path.split("/")[5:]])
        elif path.startswith("/basicspacedata/query/class/gp/"):
            self.reply(200, server.element_sets)
        elif path.startswith("/fileshare/query/class/upload/folder_id/"):
            server.uploads.append((path.split("/")[-1], *self.file_in(body)))
            self.reply(200, {"status": "ok"})
        else:
            self.reply(404, b"")

    def _log_in(self, form):
        if form != {"identity": ["operator"], "password": [PASSWORD]}:
            return self.reply(200, {"Login": "Failed"})
        cookie = f"chocolatechip={len(self.server.requests)}"
        self.server.cookies.add(cookie)
        return self.reply(200, "", {"Set-Cookie": f"{cookie}; Path=/"})

    def _query(self, parts):
        asked = dict(zip(parts[::2], parts[1::2], strict=True))
        ids = sorted(n for n in self.server.cdms if n > int(asked["cdm_id"].removeprefix(">")))
        ids = ids if asked.get("orderby") == "CDM_ID asc" else ids[::-1]
        found = [self.server.cdms[n] | {"CDM_ID": str(n)} for n in ids]
        found = [cdm for cdm in found if cdm.get("TCA", "9") > asked.get("tca", ">")[1:]]
        for side in (side for side in SIDES if side.lower() in asked):
            found = [cdm for cdm in found if cdm[side] in asked[side.lower()].split(",")]
        self.reply(200, found[: int(asked["limit"])])
