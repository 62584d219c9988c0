"""XML markup that was parsed once, for all the messages that differ only in their values.

A sender's program writes the same few arrangements of tags again and again, and parsing them takes
most of the time. So the plain values are cut out, the parser reads what is left with a numbered
blank for each, and later messages fill those blanks. The parser alone gives markup its meaning.
"""

import re
from dataclasses import dataclass

from wideberth.formats.cdm.record import Record

_BLANK = "\ue000"  # a character for private use
_LONGEST_CHARACTERS = 2**16
_PLAIN_VALUE = re.compile(r">([ -%'-;=?-~]++)</")  # printable ASCII but for &, < and >
_OPAQUE = ("<!", "<?", "&#")  # in these a bracket may be no tag, and a number may spell a blank


def cut_values(text: str) -> tuple[str, list[str]] | None:
    """Return a message's markup and its plain values, or None if it is not worth keeping."""
    if len(text) > _LONGEST_CHARACTERS or _BLANK in text:
        return None
    pieces = _PLAIN_VALUE.split(text)
    return _BLANK.join(pieces[::2]), pieces[1::2]


def with_numbered_blanks(markup: str) -> str | None:
    """Return XML in which each value is its own number, or None if that could change the rest."""
    if any(opening in markup for opening in _OPAQUE):
        return None
    first, *others = markup.split(_BLANK)
    return first + "".join(f">{_BLANK}{number}</{piece}" for number, piece in enumerate(others))


@dataclass(frozen=True, slots=True)
class Layout:
    sections: list[list[tuple[str, int, str]]]  # a key, the place of its value, and a unit
    fixed: list[str]  # values that are part of the markup; their places follow the blanks'

    @classmethod
    def of(cls, numbered: Record, markup: str) -> "Layout | None":
        """Learn from the record of the numbered blanks. None if one is only part of a value."""
        values = [value for section in numbered.sections for _, value, _ in section]
        if any(_BLANK in value[1:] for value in values):
            return None
        blanks = [f"{_BLANK}{number}" for number in range(markup.count(_BLANK))]
        fixed = [value for value in values if not value.startswith(_BLANK)]
        places = {value: place for place, value in enumerate(blanks + fixed)}
        sections = [
            [(key, places[value], unit) for key, value, unit in section]
            for section in numbered.sections
        ]
        return cls(sections, fixed)

    def filled(self, plain_values: list[str]) -> Record:
        values = [*map(str.strip, plain_values), *self.fixed]
        return Record(
            [[(key, values[place], unit) for key, place, unit in rows] for rows in self.sections]
        )
