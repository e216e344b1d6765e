import datetime
import io
import zipfile

import pytest
from openpyxl import Workbook

from rfbench.errors import InputError
from rfbench.inputs.grid import MAX_ROWS, read_grids


def texts(content):
    return [[cell.text for cell in row] for row in read_grids(content, "t")[0].rows if row]


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def edited(content, old, new):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for path in source.namelist():
            target.writestr(path, source.read(path).replace(old, new))
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("a,b\nBLE,2.5\n", ["BLE", "2.5"]),
        ("a;b\r\nBLE;2,5\r\n", ["BLE", "2,5"]),
        ("a\tb\rBLE\t2,5", ["BLE", "2,5"]),
        ("100,5;3,2\n200,5;3,4\n", ["200,5", "3,4"]),
        ("Cable A, 2 m, blue\n100,5;3,2\n200,5;3,4\n", ["200,5", "3,4"]),
        ("a,b,c\nBLE,1.0dBi;,5\nEDR,1.0dBi;,5\n", ["EDR", "1.0dBi;", "5"]),
        ("a,b,c\nBLE,5,one; two\nEDR,5,one; two\n", ["EDR", "5", "one; two"]),
        ("sep=;\na,b;c\n1,2;3\n", ["1,2", "3"]),
        ("| a | b |\n|---|---|\n| BLE | 2,5 |\n", ["", "BLE", "2,5"]),
        ('a, b\nBLE, "2,5",,\n', ["BLE", "2,5"]),
    ],
)
def test_the_delimiter_is_found(text, last_row):
    assert texts(text.encode())[-1] == last_row


def test_a_cell_knows_its_line_after_a_heading_of_two_lines():
    grid = read_grids(b'sep=,\nMode,"Power\n(dBm)"\n\nBLE,3\n', "t")[0]
    assert grid.rows[-1][1].place == "line 5, column 2"


@pytest.mark.parametrize("rows", ['"BLE,1,2\nEDR,3,4\n', 'BLE,",2\nEDR,",4\n'])
def test_a_stray_quotation_mark_swallows_no_row(rows):
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        texts(f"a,b,c\n{rows}".encode())


def test_merged_cells_are_filled():
    book = workbook(["Mode", "Power", None], ["BLE", 1, 2], [None, 3, 4])
    book.active.merge_cells("B1:C1")
    book.active.merge_cells("A2:A3")
    assert texts(saved(book)) == [["Mode", "Power", "Power"], ["BLE", "1", "2"], ["BLE", "3", "4"]]


@pytest.mark.parametrize(
    ("value", "number_format", "text", "step"),
    [
        (2.48, "General", "2.48", None),
        (0.034334, "0.000", "0.034334", 0.001),
        (24110, "#,##0", "24110", 1),
        (0.224, "0.0%", "22.4 %", 0.1),
        (1.25e-6, "0.00E+00", "1.25e-06", 1e-8),
        (3, '0.0 "dBm"', "3 dBm", 0.1),
    ],
)
def test_a_number_is_exact_and_keeps_the_precision_shown(value, number_format, text, step):
    book = workbook([value])
    book.active["A1"].number_format = number_format
    cell = read_grids(saved(book), "t")[0].rows[0][0]
    assert (cell.text, cell.is_number, cell.shown_step) == (text, True, pytest.approx(step))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=1+1", "no stored result"),
        (datetime.date(2026, 1, 4), "into a date"),
        (datetime.time(1, 2), "into a date"),
        ("#DIV/0!", "#DIV/0!"),
    ],
)
def test_a_lost_value_is_an_error_where_it_is_read(value, cause):
    cell = read_grids(saved(workbook(["BLE", value])), "t")[0].rows[0][1]
    with pytest.raises(InputError, match=f't.xlsx, sheet "Sheet", cell B1: .*{cause}'):
        cell.checked("t.xlsx")


@pytest.mark.parametrize(("stored", "lost"), [(b"2", False), (b"0", True)])
def test_a_stored_result_is_read_unless_it_is_a_stand_in(stored, lost):
    content = saved(workbook(["=1+1"]))
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        content = edited(content, empty, b"<v>%b</v>" % stored)
    assert bool(read_grids(content, "t")[0].rows[0][0].fault) is lost


def test_hidden_sheets_are_named_and_not_read():
    book = workbook(["a"])
    book.create_sheet("Old").sheet_state = "hidden"
    book.create_sheet("WLAN").append(["b"])
    grids = read_grids(saved(book), "t")
    assert [grid.sheet for grid in grids] == ["Sheet", "WLAN"]
    assert grids[0].hidden_sheets == ("Old",)


def test_rows_beyond_the_stated_size_of_a_sheet_are_read():
    content = edited(saved(workbook(["a"], ["b"])), b'ref="A1:A2"', b'ref="A1:A1"')
    assert texts(content) == [["a"], ["b"]]


def test_too_many_rows_are_refused():
    with pytest.raises(InputError, match="100,000 rows"):
        texts(b"1,2\n" * (MAX_ROWS + 1))
    padded = edited(saved(workbook(["a"])), b"<sheetData>", b"<sheetData>" + b"<row >" * MAX_ROWS)
    with pytest.raises(InputError, match="100,000 rows"):
        texts(padded)


def test_a_workbook_is_measured_unzipped():
    content = edited(saved(workbook(["a"])), b"<sheetData>", b"<sheetData>" + b" " * 50_000_000)
    with pytest.raises(InputError, match="50 MB"):
        texts(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04 cut short", "damaged"), (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls")],
)
def test_other_files_get_a_way_out(content, cause):
    with pytest.raises(InputError, match=cause):
        texts(content)
