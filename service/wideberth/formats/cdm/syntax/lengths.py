"""The longest that a message's fields may be. What is already stored is not held to it."""

from operator import itemgetter

from wideberth.errors import InputError
from wideberth.formats.cdm.keywords import KEYWORDS
from wideberth.formats.cdm.record import Record
from wideberth.formats.text import MAX_FIELD_CHARACTERS, too_long

MAX_REMARK_CHARACTERS = 20_000  # a comment, or a keyword that nothing is taken from
_VALUE = itemgetter(1)


def within_lengths(record: Record | InputError) -> Record | InputError:
    if isinstance(record, InputError):
        return record
    for number, section in enumerate(record.sections):
        if max(map(len, map(_VALUE, section)), default=0) <= MAX_FIELD_CHARACTERS:
            continue
        for key, value, _ in section:
            limit = MAX_FIELD_CHARACTERS if key in KEYWORDS else MAX_REMARK_CHARACTERS
            if len(value) > limit:
                return too_long(f"{key:.60} of object {number}" if number else f"{key:.60}", limit)
    return record
