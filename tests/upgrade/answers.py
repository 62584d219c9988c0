"""What the routes answer, in a form that is small enough to keep and to compare later."""

import hashlib
import json

_LONGEST_LIST = 200  # characters; the grids behind the charts run to thousands


def answer(client, route):
    """Return a route's JSON with a digest for each grid, or a file's name and digest."""
    reply = client.get(f"/api/v1{route}")
    assert reply.status_code == 200, f"{route}: {reply.text}"
    if name := reply.headers.get("content-disposition"):
        return {"name": name, "content": digest(reply.content)}
    return _compact(reply.json())


def changes(old, new, path=""):
    """Yield the path of each old value that is lost or different. New fields are no change."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from changes(value, new.get(key, ...), f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, f"{path}/{index}")
    elif old != new:
        yield path


def _compact(value):
    if isinstance(value, dict):
        return {key: _compact(each) for key, each in value.items()}
    if not isinstance(value, list):
        return value
    text = json.dumps(value)
    if "{" not in text and len(text) > _LONGEST_LIST:
        return digest(text.encode())
    return [_compact(each) for each in value]


def digest(data):
    return hashlib.sha256(data).hexdigest()[:24]
