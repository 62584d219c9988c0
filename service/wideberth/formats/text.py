"""Text as people and their programs save it: encodings, line ends, numbers."""

import math
import re
import unicodedata
from pathlib import Path

import chardet

from wideberth.errors import ErrorCode, InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_FIELD_CHARACTERS = 1_000  # the longest real ones, file names, have about 100
MAX_LINE_CHARACTERS = 10_000

_ENCODINGS = "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"
_LOOKALIKES = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\x1a": "",  # DOS end of file
    "\ufeff": "",  # a byte-order mark, which is also met where files were joined
    "\xef\xbb\xbf": "",  # the same byte-order mark, before Windows-1252 text
    "\u200b": "",
    "\u00a0": " ",
    "\u202f": " ",
    "\u2212": "-",
    "\u0085": "\n",
    "\u2028": "\n",
}
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # left by copying from a terminal


def read_bytes(path: Path) -> bytes:
    """Read a whole file, or refuse it with the cause. The caller adds the file's name."""
    try:
        with path.open("rb") as file:
            return check_size(file.read(MAX_FILE_BYTES + 1))
    except OSError as problem:
        raise InputError(ErrorCode.UNREADABLE_FILE, f"cannot be read: {problem.strerror}") from None


def check_size(data: bytes) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"is larger than {MAX_FILE_BYTES >> 20} MiB")
    return data


def too_long_error(field: str, limit: int = MAX_FIELD_CHARACTERS) -> InputError:
    return InputError(ErrorCode.LIMIT_EXCEEDED, f"{field} is longer than {limit:,} characters")


def require_at_most(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise InputError(ErrorCode.LIMIT_EXCEEDED, f"has over {limit:,} {what}")


def split_lines(text: str, most: int) -> list[str]:
    """Return a text's lines. To bound memory, refuse more than `most`, or a very long one."""
    require_at_most(most, text.count("\n"), "lines")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_CHARACTERS:
        raise too_long_error(f"line {lines.index(max(lines, key=len)) + 1}", MAX_LINE_CHARACTERS)
    return lines


def decode(data: bytes) -> str:
    """Return a file's text with plain line ends, blanks and minus signs.

    A byte that cannot be decoded becomes U+FFFD, so a number that held it is refused.
    """
    # Padding, a DOS end of file or a terminal's colours would make it pass for a binary file.
    sample = data.replace(bytes(8), b"").rstrip(b"\x1a").replace(b"\x1b[", b"")
    guess = chardet.detect(sample, max_bytes=MAX_FILE_BYTES, include_encodings=_ENCODINGS)
    text = data.decode(guess["encoding"] or "utf-8", errors="replace")
    if text.endswith("\ufffd") and not text[-2:-1].isalnum():  # half a line end, not half a digit
        text = text[:-1]
    return _replace_lookalikes(text).rstrip("\0")


def clean_unescaped(text: str) -> str:
    """Clean text that was unescaped after decoding, and so may hold half a surrogate pair."""
    return _replace_lookalikes(text.encode(errors="replace").decode())


def _replace_lookalikes(text: str) -> str:
    for lookalike, usual in _LOOKALIKES.items():
        if lookalike[0] in text:  # one character is found far sooner than several
            text = text.replace(lookalike, usual)
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    return unicodedata.normalize("NFC", text)


def parse_number(text: str) -> float:
    """Read a finite decimal number, with an E or a Fortran D exponent."""
    digits = text.strip().replace("\u2013", "-")  # word processors turn a minus into a dash
    if digits.isascii() and "_" not in digits:  # `float` also takes 1_0, and other scripts' digits
        try:
            if math.isfinite(number := float(digits.replace("D", "E").replace("d", "e"))):
                return number
        except ValueError:
            pass
    hint = "; write it with a decimal point and no comma" if "," in text else ""
    raise ValueError(f"{text[:60]!r} is not a number{hint}")


def guard_from_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@]", cell) else cell
