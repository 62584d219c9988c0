"""How the service's processes log: to standard error, in UTC, as text or JSON, with no secret."""

import json
import logging
import os
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from urllib.parse import quote, quote_plus

from wideberth.operations.settings import LogSettings

_MASK = "***"
_SHORTEST_SECRET = 4  # masking a shorter one would hide the log, and not the secret
_SECRET_NAME = re.compile(r"WIDEBERTH_\w*(PASSWORD|TOKEN|SECRET)", re.IGNORECASE)
_SECRET_SHAPES = re.compile(
    r"(?P<keep>://[^\s:/@]*:)[^\s/]*(?=@)"
    r"|(?P<key>password=)('(\\.|[^'])*'|[^\s&]+)"
    r"|\bwb_[\w-]{43}"
)
# These would log URLs, cookies and forms. They are silenced, and we report their failures.
_LOGGERS_THAT_LEAK = ("apprise", "requests_oauthlib", "spacetrack", "urllib3")
_USUAL_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}

log = logging.getLogger(__name__)


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._secrets = sorted(set(_secrets_in(os.environ)), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        time = time.replace("+00:00", "Z")
        texts = {"message": self._masked(record.getMessage())}
        if record.exc_info:
            texts["exception"] = self._masked(self.formatException(record.exc_info))
        if not self._as_json:
            # Further lines are indented, so that a message's text cannot forge a log entry.
            lines = "\n".join(texts.values()).splitlines()
            return f"{time} {record.levelname} " + "\n  ".join(lines)
        extra = {
            name: value if isinstance(value, int) else self._masked(str(value))
            for name, value in vars(record).items()
            if name not in _USUAL_FIELDS
        }
        origin = {"level": record.levelname, "logger": record.name, "pid": record.process}
        return json.dumps({"time": time} | origin | texts | extra)

    def _masked(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _MASK)
        return _SECRET_SHAPES.sub(lambda match: (match["keep"] or match["key"] or "") + _MASK, text)


def start_logging(level: str) -> None:
    """Send everything through one formatter, warnings and uncaught exceptions too."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=LogSettings().log_format == "json"))
    logging.basicConfig(
        handlers=[handler], level=logging.DEBUG if level == "DEBUG" else logging.WARNING
    )
    logging.captureWarnings(True)
    logging.getLogger("numba").setLevel(logging.WARNING)
    logging.getLogger("wideberth").setLevel(level)
    for name in _LOGGERS_THAT_LEAK:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    sys.excepthook = lambda _, error, __: log.critical("The process failed", exc_info=error)
    threading.excepthook = lambda crash: log.critical("A thread failed", exc_info=crash.exc_value)


def _secrets_in(environment: Mapping[str, str]) -> Iterator[str]:
    """Yield the configured secrets, as they stand and as a URL or a form would spell them."""
    for name, value in environment.items():
        if _SECRET_NAME.fullmatch(name) and len(secret := value.strip()) >= _SHORTEST_SECRET:
            yield from (
                secret,
                quote(secret, errors="replace"),
                quote_plus(secret, errors="replace"),
            )
        elif name.upper() == "WIDEBERTH_NOTIFY_URLS":
            yield from value.split()
