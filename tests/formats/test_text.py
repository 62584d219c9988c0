"""Bytes to text, and dates as people write them."""

import codecs

import pytest

import wideberth
from tests.support.reference import SAMPLES
from wideberth.formats.dates import iso_time
from wideberth.formats.text import decode, parse_number, read_bytes

TEXT = (SAMPLES / "quiet.cdm").read_text().replace("PETREL 2", "PÉTREL 2")
SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": TEXT.encode("cp1252"),
    "cp1252 after a mark": codecs.BOM_UTF8 + TEXT.encode("cp1252"),
    "padded": TEXT.encode() + bytes(4096),
    "cp1252, padded": TEXT.replace(" = ", "\xa0= ").encode("cp1252") + bytes(4096),
    "cp1252 in colour": TEXT.replace(" = ", "\x1b[0m\xa0= ").encode("cp1252"),
    "utf-8 in colour": TEXT.replace(" = ", "\x1b[0m\xa0= ").encode(),
    "utf-16 less a byte": TEXT.encode("utf-16")[:-1],
    "utf-16-be less a byte": TEXT.encode("utf-16-be")[:-1],
    "utf-16 from Notepad less a byte": TEXT.replace("\n", "\r\n").encode("utf-16")[:-1],
}


@pytest.mark.parametrize("name", SAVED)
def test_every_encoding_gives_the_same_result(name):
    (clean,), (result,) = wideberth.assess(TEXT.encode()), wideberth.assess(SAVED[name])
    assert (result["primary"]["name"], result.pc) == ("PÉTREL 2", clean.pc)


def test_half_a_last_digit_does_not_leave_another_number():
    with pytest.raises(ValueError, match="is not a number"):
        parse_number(decode("450".encode("utf-16")[:-1]))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_accent_far_into_a_file_is_kept(encoding):
    text = "1,2.5,DEBRIS\n" * 50_000 + "2,0.5,ØRSTED\n"
    assert decode(text.encode(encoding)) == text


def test_a_file_is_read_byte_for_byte(tmp_path):
    (tmp_path / "packed").write_bytes(data := b"\r\n\x1a" + bytes(range(256)) * 999)
    assert read_bytes(tmp_path / "packed") == data


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tues, 12th Febr. 2025 6:11 PM", "2025-02-12T18:11"),
        ("March 4, 2025 06:11:13.920000001", "2025-03-04T06:11:13.920000001"),
        ("31-DEC-2016 23:59:60 UTC", "2016-12-31T23:59:60"),
        ("12 marras 2025", "12 marras 2025"),
        *((text, text) for text in ("30 Feb 2025", "5 and 2026", "Mon 5 2026", "5 Mar 0026")),
        ("Mar 5 Apr 2026", "Mar 5 Apr 2026"),
    ],
)
def test_a_month_by_name(text, expected):
    assert iso_time(text) == expected
