"""A workbook means what it shows on the screen, or a warning says otherwise."""

import tracemalloc
import zipfile
from contextlib import contextmanager
from datetime import date

import pytest
import xlsxwriter
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableColumn, TableRow
from odf.text import P

from fairdiv_client import InputError, read_values
from fairdiv_client.readers.options import Reading
from fairdiv_client.readers.workbooks.sheets import sheets_in
from tests.client.readers.test_values import table

ROWS = [["heir", "vase", "car", "stool"], ["Ana", 5, 9, 1], ["Gone", 7, 7, 7], ["Ben", 2, 8, 3]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "values.xlsx"


@contextmanager
def sheet_of(path, rows):
    with xlsxwriter.Workbook(path, {"default_date_format": "d mmm"}) as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate(rows):
            sheet.write_row(number, 0, cells)
        yield book, sheet


def test_hidden_rows_and_columns_are_left_out_with_a_warning(path):
    with sheet_of(path, ROWS) as (_, sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column(2, 2, options={"hidden": True})
    values = read_values(path)
    assert table(values) == {"Ana": {"vase": 5, "stool": 1}, "Ben": {"vase": 2, "stool": 3}}
    assert "row 3 and column C; --hidden keep" in values.warnings[0]
    assert read_values(path, hidden="keep")["Gone", "car"] == 7


def test_a_hidden_sheet_does_not_stand_in_for_a_faulty_one(path):
    with sheet_of(path, [*ROWS[:3], ["Ben", 2, "tbd", 3]]) as (book, _):
        (old := book.add_worksheet("Old")).hide()
        old.write_column(0, 0, ["heir", "Ana"])
        old.write_column(0, 1, ["vase", 1])
    with pytest.raises(InputError, match="tbd"):
        read_values(path)
    assert table(read_values(path, sheet="Old")) == {"Ana": {"vase": 1}}


def test_a_merged_cell_covers_its_range_and_a_merged_title_is_a_title(path):
    with sheet_of(path, [[], ["reviewer", "P1", "P2", "P3"], ["Ana", "", "", "yes"], ["Ben", "yes", "no", "no"]]) as (
        book,
        sheet,
    ):
        sheet.merge_range("A1:D1", "Bids", book.add_format())
        sheet.merge_range("B3:C3", "conflict", book.add_format())
    assert read_values(path).terms == {"forbidden": {"Ana": ["P1", "P2"]}}


def test_a_date_is_a_name_and_never_a_number(path):
    with sheet_of(path, [["shift", "Ana", "Ben"], [date(2031, 3, 1), 3, 1], [date(2031, 3, 2), 1, 2]]):
        pass
    assert table(read_values(path))["Ana"] == {"2031-03-01": 3, "2031-03-02": 1}
    with sheet_of(path, [["heir", "entitlement", "vase"], ["Ana", date(2031, 1, 2), 3], ["Ben", date(2031, 1, 2), 1]]):
        pass
    with pytest.raises(InputError, match="a date of a fraction"):
        read_values(path)


def test_a_currency_format_counts(path):
    with sheet_of(path, ROWS) as (book, sheet):
        sheet.write(1, 1, 5, book.add_format({"num_format": '"$"#,##0'}))
    assert read_values(path)._setting.style.currency == "$"
    with sheet_of(path, ROWS) as (book, sheet):
        sheet.write(1, 1, 5, book.add_format({"num_format": '"$"#,##0'}))
        sheet.write(1, 2, 5, book.add_format({"num_format": "[$¥-411]#,##0"}))
    with pytest.raises(InputError, match="different units"):
        read_values(path)


def test_a_formula_that_may_never_have_been_computed_is_named(path):
    with sheet_of(path, ROWS) as (_, sheet):
        sheet.write_formula(1, 1, "=2+3", None, 5)
        sheet.write_formula(3, 3, "=1+2")
    assert "D4" in read_values(path).warnings[0]


@pytest.mark.parametrize("stray", [" ", "x"])
def test_a_cell_in_the_far_corner_takes_no_room(path, stray):
    with sheet_of(path, ROWS) as (_, sheet):
        sheet.write_string(1_048_575, 16_383, stray)
    values = read_values(path)
    tracemalloc.start()
    sheets_in(path.read_bytes(), Reading("far"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert list(values.agents) == ["Ana", "Gone", "Ben"] and len(values.objects) == 3 and peak < 5_000_000


def test_an_ods_sheet_hides_and_merges_too(tmp_path):
    def row(*cells, **options):
        sheet.addElement(line := TableRow(**options))
        for each in cells:
            line.addElement(cell := TableCell(valuetype="string") if isinstance(each, str) else each)
            if isinstance(each, str):
                cell.addElement(P(text=each))

    (merged := TableCell(valuetype="string", numbercolumnsspanned=2)).addElement(P(text="conflict"))
    (book := OpenDocumentSpreadsheet()).spreadsheet.addElement(sheet := Table(name="Bids"))
    sheet.addElement(TableColumn(numbercolumnsrepeated=4))
    sheet.addElement(TableColumn(visibility="collapse"))
    row("reviewer", "P1", "P2", "P3", "P4")
    row("Ana", merged, CoveredTableCell(), "yes", "yes")
    row("Gone", "no", "no", "no", "no", visibility="collapse")
    row(TableCell(numbercolumnsrepeated=1024), numberrowsrepeated=1_000_000)
    book.save(path := tmp_path / "bids.ods")
    values = read_values(path)
    assert table(values) == {"Ana": {"P1": 0, "P2": 0, "P3": 1}} and values.terms["forbidden"] == {"Ana": ["P1", "P2"]}


def test_a_merged_caption_above_the_headings_is_no_heading(path):
    with sheet_of(path, [["Details"], *ROWS]) as (_, sheet):
        sheet.merge_range(0, 1, 0, 3, "Values")
    assert table(read_values(path))["Ana"] == {"vase": 5, "car": 9, "stool": 1}


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new) if part in name else data)
    return path


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("", b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        ("styles", b'<family val="2"/>', b'<family val="34"/>'),
        ("sharedStrings", b"Ana", b"Ana_x000D_"),
    ],
)
def test_strict_xml_odd_styles_and_escapes_make_no_difference(path, part, old, new):
    with sheet_of(path, ROWS):
        pass
    assert table(read_values(path)) == table(read_values(rewritten(path, part, old, new)))


def test_a_format_adds_zeros_to_a_name_but_never_rounds_a_value(path):
    with sheet_of(path, [["Student number", "x"], ["x", 1]]) as (book, sheet):
        sheet.write(1, 0, 123, book.add_format({"num_format": "00000"}))
        sheet.write(0, 1, 1.1, two := book.add_format({"num_format": "0.00"}))
        sheet.write(1, 1, 0.125, two)
    assert table(read_values(path)) == {"00123": {"1.10": 0.125}}


def test_an_endless_row_is_refused_before_it_is_held(path):
    with sheet_of(path, ROWS):
        pass
    rewritten(path, "sheet1", b"</sheetData>", b"<row>" + b"<c/>" * 1_000_000 + b"</row></sheetData>")
    with pytest.raises(InputError, match="row 5 has more than the limit of 16,384 cells"):
        read_values(path)
