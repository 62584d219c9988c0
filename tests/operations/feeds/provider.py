"""A server on loopback that stands in for Space-Track, and for a host of plain files."""

import json
import threading
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote

PASSWORD = "correct horse"
THROTTLE = "You've violated your query rate limit. Please refer to our Acceptable Use guidelines."
FIELDS = {"CDM_ID": "int(10) unsigned", "TCA": "datetime", "CREATION_DATE": "datetime"}


class MockProvider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.cdms, self.files, self.uploads = {}, {}, []
        self.requests, self.cookies = [], set()
        self.script = []  # a (status, body) for each coming query; None answers as usual

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def logins(self):
        return self.requests.count("/ajaxauth/login")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, self.path.partition("?")[0]
        server.requests.append(path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if path.startswith("/files/"):
            self._send(*((200, server.files[path]) if path in server.files else (404, b"")))
        elif path == "/ajaxauth/login":
            self._log_in(parse_qs(body.decode()))
        elif self.headers.get("Cookie") not in server.cookies:
            self._send(401, {"error": "You must be logged in to complete this action"})
        elif path == "/expandedspacedata/modeldef/class/cdm":
            rows = [{"Field": f, "Type": t, "Null": "NO", "Default": ""} for f, t in FIELDS.items()]
            self._send(200, {"data": rows})
        elif server.script and (scripted := server.script.pop(0)):
            self._send(*scripted)
        elif path.startswith("/expandedspacedata/query/class/cdm/"):
            self._query([unquote(part) for part in path.split("/")[5:]])
        elif path.startswith("/fileshare/query/class/upload/folder_id/"):
            head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
            (part,) = message_from_bytes(head + body).get_payload()
            upload = path.split("/")[-1], part.get_filename(), part.get_payload(decode=True)
            server.uploads.append(upload)
            self._send(200, {"status": "ok"})
        else:
            self._send(404, b"")

    def do_POST(self):
        self.do_GET()

    def _log_in(self, form):
        if form != {"identity": ["operator"], "password": [PASSWORD]}:
            return self._send(200, {"Login": "Failed"})
        cookie = f"chocolatechip={len(self.server.requests)}"
        self.server.cookies.add(cookie)
        return self._send(200, "", cookie)

    def _query(self, parts):
        asked = dict(zip(parts[::2], parts[1::2], strict=True))
        ids = sorted(n for n in self.server.cdms if n > int(asked["cdm_id"].removeprefix(">")))
        ids = ids if asked.get("orderby") == "CDM_ID asc" else ids[::-1]
        found = [self.server.cdms[n] | {"CDM_ID": str(n)} for n in ids]
        found = [cdm for cdm in found if cdm.get("TCA", "9") > asked.get("tca", ">")[1:]]
        self._send(200, found[: int(asked["limit"])])

    def _send(self, status, body, cookie=None):
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        if cookie:
            self.send_header("Set-Cookie", f"{cookie}; Path=/")
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass
