"""Filling a kept layout gives what parsing the message itself gives."""

import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support.reference import SAMPLES
from wideberth.errors import InputError
from wideberth.formats.cdm.syntax import xml

GEO = (SAMPLES / "geo.xml").read_text()
BRACKETS = [match.start() for match in re.finditer("(?<=>)|<", GEO)]
SPLINTERS = st.sampled_from(
    [
        *("<", ">", "</", "]]", " ", "\n", "\t", '"', "7", "é", "\x01", "\ue000", "\ue0001", "&"),
        *("&amp;", "&#xE000;1", "<![CDATA[", "]]>", "<?note ", "?>", "<X>", "</X>", "<X/>"),
        *("<COMMENT> </COMMENT>", "<COMMENT></COMMENT>", '<Y units="a>b">1</Y>', "<p:Z>2</p:Z>"),
    ]
)


def outcomes(text):
    return [
        each.message if isinstance(each, InputError) else each for each in xml.read_records(text)
    ]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(BRACKETS), st.lists(SPLINTERS, max_size=3)), max_size=2))
@example([(GEO.index("</ORIGINATOR>"), [">", "7"])])
@example([(GEO.index("<ORIGINATOR>"), ["<X>", "<![CDATA[a>b</c]]>", "</X>"])])
@example([(GEO.index("<ORIGINATOR>"), ["<X>", "&#xE000;1", "</X>"])])
def test_a_layout_changes_no_record_and_no_error(insertions):
    text = GEO
    for place, splinters in sorted(insertions, reverse=True):
        text = text[:place] + "".join(splinters) + text[place:]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xml, "cut_values", lambda text: None)
        parsed = outcomes(text)
    assert outcomes(text) == parsed


def test_other_values_in_the_same_markup_are_not_parsed_again(monkeypatch):
    (first,) = xml.read_records(GEO)
    monkeypatch.setattr(xml, "parse_xml", None)
    (second,) = xml.read_records(re.sub("<ORIGINATOR>[^<]*", "<ORIGINATOR> OTHER ", GEO))
    assert set(second.sections[0]) - set(first.sections[0]) == {("ORIGINATOR", "OTHER", "")}
