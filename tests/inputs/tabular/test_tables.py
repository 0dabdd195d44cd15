import csv
import gzip
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from podsim.errors import InputError
from podsim.inputs.notes import Notes
from podsim.inputs.tabular.columns import Column
from podsim.inputs.tabular.tables import read_table, write_csv

COLUMNS = [Column("id", required=True), Column("length", "length"), Column("at", "time"), Column("day", "date")]
CLEAN = [{"id": "NA", "length": 1250.5}, {"id": "012", "length": 3000.0}]


@pytest.fixture
def read(tmp_path):
    def records(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_table(tmp_path / "t.csv", COLUMNS, **{"notes": Notes()} | options).records())

    return records


@pytest.mark.parametrize(
    "content",
    [
        "id,length\nNA,1250.5\n012,3000",
        "id;length\r\nNA;1.250,5\r\n012;3.000\r\n",
        'id,length\nNA,"1,250.5"\n012,"3,000"',
        "sep=|\nid|length\nNA|1\u00a0250,5\n012|3'000",
        "id\tlength\nNA\t1250,5\n012\t3000".encode("utf-16"),
        "id   length\nNA   1250.5\n012  3000",
        'Lines, as of 2024\n\n Length (km) , ID ,\n1.2505, NA ,\n,,\n# checked\n3, "012",\n',
        'ID,length_km\nNA,1.2505\nID,length_km\n="012",3000 m',
        "id,length（km）\nNA,１．２５０５\n012,3",
        "id,length\n,km\nNA,1.2505\n012,3",
        "id,length\nNA,1250.5\n012,3000\nTotal,4250.5",
        "id,length\nNA,1250.5\n012,3000\n,\nSource: own survey,\nAs of March,",
        "```csv\nid,length\nNA,1250.5\n012,3000\n```",
        gzip.compress(b"id,length\nNA,1250.5\n012,3000", mtime=0),
    ],
)
def test_every_form_gives_the_same_rows(read, content):
    assert read(content) == CLEAN


def test_a_mapping_overrules_a_heading_of_the_same_name(read):
    notes = Notes()
    rows = read("id,code,Afstand (km)\n1,NA,1.2505\n2,012,3", mapping={"id": "CODE", "length": "afstand"}, notes=notes)
    assert rows == CLEAN
    assert "the columns id," in notes.dropped[0]


def test_codes_that_look_like_units_or_totals_are_kept(read):
    assert [row["id"] for row in read("id\nM\nSUM")] == ["M", "SUM"]


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["7:30", "7:30:00 PM", "25:00:00", "7h30", "90", "5 min"], [27000, 70200, 90000, 27000, 90, 300]),
        (["2024-03-15T07:30:00", "2024-03-16 00:10"], [27000, 87000]),
        (["01/02/2024 07:30", "13/02/2024 00:00"], [27000, 12 * 86400]),
        (["2024-03-31T01:30+01:00", "2024-03-31T03:30+02:00"], [5400, 9000]),
    ],
)
def test_times(read, cells, seconds):
    assert [row["at"] for row in read("id,at\n" + "".join(f"a,{cell}\n" for cell in cells))] == seconds


@pytest.mark.parametrize("cell", ["20240315", "2024-03-15", "15.3.2024", "3/15/24", "15 Mar 2024", '"March 15, 2024"'])
def test_dates(read, cell):
    assert read(f"id,day\na,{cell}")[0]["day"] == date(2024, 3, 15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id;length\na;1.234", "line 2: length '1.234' may mean 1.234 or 1234"),
        ("id,day\na,01/02/2024", "may mean 2024-02-01 or 2024-01-02"),
        ("id,length\na,1,5", "line 2: has 3 cells under 2 headings"),
        ("id,length\na,far\n\n,3", "(?s)line 2: length 'far' is no number.*line 4: id is empty"),
        ("id,length (kg)\na,1", "'kg' is no unit of length"),
        ("id,length,Length\na,1,2", "both give 'length'"),
        ('length,id\n1,"a\n2,b,\n3,c', "quotation mark"),
        ("code,length\na,1", "no column 'id' among the headings code, length"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04broken", "cannot be unpacked"),
        (gzip.compress(b"0" * 30_000_000, mtime=0), "unpacks to more than the limit"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_nothing_doubtful_is_guessed(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_stated_decimal_mark_settles_a_doubt(read):
    assert read("id;length\na;1.234", decimal=",")[0]["length"] == 1234


def test_a_workbook_under_any_name(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ["id", "length", "at", "day"], ["NA", 1.234, time(7, 30), datetime(2024, 3, 15)]):
        sheet.append(row)
    sheet.append([12, "2,5", timedelta(hours=25)])
    sheet["A5"].number_format = "000"
    book.save(tmp_path / "b.xlsx")
    assert read((tmp_path / "b.xlsx").read_bytes()) == [
        {"id": "NA", "length": 1.234, "at": 27000, "day": date(2024, 3, 15)},
        {"id": "012", "length": 2.5, "at": 90000},
    ]
    sheet["B4"] = "=1+1"
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match=r"sheet 'Data', row 4: length '=1\+1'"):
        read((tmp_path / "b.xlsx").read_bytes())


def test_a_zip_bomb_is_refused_unopened(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read((tmp_path / "b.xlsx").read_bytes())


def test_written_text_is_no_formula_and_reads_back(tmp_path):
    ids = ["=1+1", "@x", "-a", "'=b", "'s-Hertogenbosch", "Łódź, Fabryczna"]
    write_csv(tmp_path / "o.csv", ["id", "length"], [(id_, -1.5) for id_ in ids] + [("last", None)])
    with (tmp_path / "o.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert (rows[1], rows[-1]) == (["'=1+1", "-1.5"], ["last", ""])
    assert read_table(tmp_path / "o.csv", COLUMNS)["id"] == [*ids, "last"]
