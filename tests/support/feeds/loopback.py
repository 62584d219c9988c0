"""What the stand-ins for outside services share: a server on loopback, and flat CDMs."""

import json
import re
import threading
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.service import RED, edited


def flattened(kvn):
    """Return a message in the flat form of Space-Track's and TraCSS's JSON."""
    record, prefix = {}, ""
    for key, value in re.findall(r"(?m)^([A-Z0-9_]+) *= *([^\[\n]*)", kvn.decode()):
        prefix = f"SAT{value.strip()[-1]}_" if key == "OBJECT" else prefix
        record[prefix + key] = value.strip()
    return record


def flat(number):
    """Return a red message of its own."""
    return flattened(edited(RED, later_s=number % 1000, MESSAGE_ID=number))


class Server(ThreadingHTTPServer):
    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.requests = []
        self.script = []  # the arguments of `reply` for each coming query; None answers as usual

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.requests.append(path)
        self.answer(path, self.rfile.read(int(self.headers.get("Content-Length", 0))))

    def do_POST(self):
        self.do_GET()

    def file_in(self, body):
        """Return the name and the bytes of a form's one part, `file`."""
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        (part,) = message_from_bytes(head + body).get_payload()
        assert part.get_param("name", header="Content-Disposition") == "file"
        return part.get_filename(), part.get_payload(decode=True)

    def reply(self, status, body, headers=None):
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(data)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass
