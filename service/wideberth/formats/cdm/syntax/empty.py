"""A feed's way of saying that it has no messages, which is no fault."""

import json
import re
from typing import Any

_LONGEST_ANSWER = 2**14
_LIST_NAME = re.compile(
    r".*(cdms?|conjunctions|messages)|results?|data|items|records|content", re.I
)
_TROUBLE = re.compile(r"error|fault|fail|denied|unauthori[sz]ed|forbidden|exception", re.IGNORECASE)
_IN_XML = re.compile(
    r"(<\?xml[^>]*>\s*)?<((?:\w+:)?(?:xml|ndm|cdms))(\s[^<>]*)?(/>|>\s*</\2>)", re.I
)
_SPACE_TRACKS = "NO RESULTS RETURNED"


def is_empty_answer(text: str) -> bool:
    """An empty file is not one: a failed download leaves that too."""
    if len(text) > _LONGEST_ANSWER:
        return False
    text = text.strip()
    if text.strip('"').upper() == _SPACE_TRACKS or _IN_XML.fullmatch(text):
        return True
    try:
        page = json.loads(text)
        return page == [] or (_has_empty_list(page) and _is_quiet(page))
    except (ValueError, RecursionError):
        return False


def _has_empty_list(page: Any) -> bool:
    return isinstance(page, dict) and any(
        (value == [] and _LIST_NAME.fullmatch(name)) or _has_empty_list(value)
        for name, value in page.items()
    )


def _is_quiet(value: Any, name: str = "") -> bool:
    """Whether nothing in a page tells of a failure, or of messages that it does not show."""
    if value and (_TROUBLE.search(name) or (isinstance(value, str) and _TROUBLE.search(value))):
        return False
    if isinstance(value, dict):
        return all(_is_quiet(inner, key) for key, inner in value.items())
    if isinstance(value, list):
        return not any(isinstance(item, dict | list) for item in value)
    if name.lower() in ("success", "ok"):
        return bool(value)
    return not (name.lower() in ("status", "code") and isinstance(value, int) and value >= 300)
