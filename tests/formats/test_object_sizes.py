"""The size table's reader."""

import csv

import pytest

from wideberth.errors import InputError
from wideberth.fleet.roster import ListedValue, ObjectSize
from wideberth.formats.fleet.file import read_fleet
from wideberth.formats.object_sizes import read_object_sizes

TABLE = """\
ObjectID,HBR,HBRSigma,HBRSource,Mass,MassSigma,MassSource
1,,0,DISCOS DB,,0,DISCOS DB
2,0.25,0.15,Radar,1.125,4.5e-05,Radar
3,1.1,0,Default,,0,DISCOS DB
4,0,0,Filled in,0,0,Filled in
"""
SIZES = {
    1: ObjectSize(),
    2: ObjectSize(ListedValue(0.25, 0.15, "Radar"), ListedValue(1.125, 4.5e-5, "Radar")),
    3: ObjectSize(ListedValue(1.1, None, "Default")),
    4: ObjectSize(),
    5: ObjectSize(),
    None: ObjectSize(),
}


def each_cell(change, delimiter=","):
    return "\n".join(delimiter.join(map(change, row.split(","))) for row in TABLE.splitlines())


def test_nasas_table_against_a_plain_reading(reference):
    (path,) = (reference / "nasa-sizes").glob("*.csv")
    table, blanks = read_object_sizes(path.read_bytes(), str(path)), 0
    for row in csv.DictReader(path.read_text().splitlines()):
        size = table.size_of(int(row["ObjectID"]))
        found = [each and each.value for each in (size.radius_m, size.mass_kg)]
        assert found == [float(row[key]) if row[key] else None for key in ("HBR", "Mass")]
        blanks += size.radius_m is None
    assert (blanks, table.name) == (35_026, path.name)


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        f"Sizes, June\n\n{TABLE},,,,,,\n# joined\n{TABLE}".encode(),
        TABLE.replace("ObjectID,HBR,", "object_id,HBR (m),").replace(",,", ",NaN,").encode(),
        each_cell(lambda cell: cell.replace(".", ","), ";").encode(),
        each_cell(lambda cell: f'"{cell.replace(".", ",")}"').encode(),
        each_cell(lambda cell: f" {cell} ", "\t").encode(),
        "\n".join(",".join(row.split(",")[::-1]) for row in TABLE.splitlines()).encode(),
    ],
    ids=["plain", "utf-16", "joined", "headings", "semicolons", "quotes", "tabs", "reversed"],
)
def test_it_reads_alike_however_it_was_saved_and_blank_is_not_zero(data):
    table = read_object_sizes(data, "sizes.csv")
    assert {number: table.size_of(number) for number in SIZES} == SIZES


def test_sigmas_and_sources_are_optional():
    table = read_object_sizes(b"ObjectID,HBR,Mass\n7,2,", "sizes.csv")
    assert table.size_of(7) == ObjectSize(ListedValue(2, None, None))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.25", "big", "line 3: HBR: 'big' is not a number"),
        ("0.15", "-0.15", "line 3: HBRSigma: -0.15 is not from 0 to 10,000 m"),
        ("1.125", "1e300", "line 3: Mass: 1e300 is not from 0 to 10,000,000 kg"),
        ("1.125", "123456789", "line 3: Mass: 123456789 is not from 0"),
        ("1.125", '"1,125"', "line 3: Mass: '1,125' is not a number; write it with a decimal"),
        ("0.25", '"0,25"', "line 3: Mass: '1.125' may have a point for thousands"),
        ("0.25", "0,25", "line 3: has 8 cells and the header has 7"),
        (",0,0,Filled in\n", ",1", "line 5: has 5 cells and the header has 7"),
        ("\n3,", "\n1998-067A,", "line 4: ObjectID: '1998-067A' is not a catalogue number"),
        ("\n3,", "\n2,", "line 4: ObjectID: 2 has other values on line 3"),
        ("HBR,", "HBR (ft),", "line 1: no column is HBR, in m"),
        ("MassSigma", "Mass", "line 1: Mass is given twice"),
        (TABLE.partition("\n")[2], "", "has no row below its header"),
        (TABLE, "", "is not a size table"),
    ],
)
def test_a_fault_is_named_with_its_file_line_and_column(old, new, cause, tmp_path):
    (tmp_path / "sizes.csv").write_text(TABLE.replace(old, new))
    (tmp_path / "fleet.toml").write_text('object_sizes_file = "sizes.csv"')
    with pytest.raises(InputError) as refusal:
        read_fleet(tmp_path / "fleet.toml")
    assert f"object_sizes_file: {tmp_path / 'sizes.csv'}: {cause}" in str(refusal.value)


def test_a_missing_table_is_named(tmp_path):
    (tmp_path / "fleet.toml").write_text('object_sizes_file = "sizes.csv"')
    with pytest.raises(InputError, match=r"object_sizes_file: .*sizes.csv: cannot be read"):
        read_fleet(tmp_path / "fleet.toml")
