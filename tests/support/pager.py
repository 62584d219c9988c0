"""A local stand-in for the service that alerts are sent to."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


class Pager(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status, self.calls, self.received = 200, 0, []
        self.answering = threading.Event()
        self.answering.set()
        self.url = f"json://127.0.0.1:{self.server_port}/hook"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls += 1
        self.server.answering.wait(60)
        if self.server.status == 200:
            self.server.received.append(json.loads(notice))
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def running_pager():
    with Pager() as pager:
        threading.Thread(target=pager.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield pager
        finally:
            pager.shutdown()
