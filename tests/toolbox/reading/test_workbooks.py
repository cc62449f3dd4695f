"""What spreadsheets add: other containers, hidden rows, formulas and cells of time."""

from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import srgmlib as srgm

ROWS = [["Week", "Bugs"], [1, 9], [2, 12], [3, 0], [4, 4]]


def xlsx(folder, rows, hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    book.save(path := folder / "log.xlsx")
    return path


def ods(folder, rows, hidden=()):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Log")
    for number, values in enumerate(rows, 1):
        row = table.TableRow(visibility="filter" if number in hidden else "visible")
        for value in values:
            figure = {"valuetype": "float", "value": value}
            cell = table.TableCell(**{"valuetype": "string"} if isinstance(value, str) else figure)
            cell.addElement(text.P(text=str(value)))
            row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.save(path := folder / "log.ods")
    return path


def test_xls(read, tmp_path):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("Log"), xlwt.easyxf(num_format_str="M/D/YY")
    sheet.write(0, 0, "Created")
    for row, day in enumerate((3, 3, 6), 1):
        sheet.write(row, 0, datetime(2025, 2, day), as_date)
    book.save(str(path := tmp_path / "log.xls"))
    assert read(path) == srgm.FailureCounts([2, 0, 0, 1])


@pytest.mark.parametrize("write", [xlsx, ods])
def test_hidden_rows(read, doubted, tmp_path, write):
    assert read(write(tmp_path, ROWS)) == srgm.FailureCounts([9, 12, 0, 4])
    path = write(tmp_path, ROWS, hidden=[5])
    assert doubted(path, "hidden.*were counted: 5.*--no-hidden").failures == 25
    assert read(path, hidden=True).failures == 25
    assert read(path, hidden=False) == srgm.FailureCounts([9, 12, 0])


@pytest.mark.parametrize("last", [[5, "=1+1"], ["=A5+1", "=SUM(C1:C9)"]])
def test_formulas_with_no_value_in_the_last_rows(read, doubted, tmp_path, last):
    path = xlsx(tmp_path, [*ROWS, last])
    assert doubted(path, r"Row\(s\) 6 hold formulas.*--end").failures == 25
    assert read(path, end=4).failures == 25


def test_a_formula_with_no_value_among_the_rows(read, tmp_path):
    with pytest.raises(srgm.DataError, match=r"Row 6 .*formula"):
        read(xlsx(tmp_path, [*ROWS, [5, "=1+1"], [6, 1]]))


def test_a_total_with_no_value_is_no_doubt(read, tmp_path):
    assert read(xlsx(tmp_path, [*ROWS, [None, "=SUM(B2:B5)"]])).failures == 25


def test_durations(read, tmp_path):
    cells = [[timedelta(hours=hours)] for hours in (1.5, 7, 26)]
    data = read(xlsx(tmp_path, [["Failure time"], *cells]))
    assert (data, data.unit) == (srgm.FailureTimes([1.5, 7, 26]), "hour")
    assert read(xlsx(tmp_path, [["Time between failures"], *cells])).end == 34.5


def test_times_of_day(read, doubted, tmp_path):
    path = xlsx(tmp_path, [["Failure time"], [time(9, 30)], [time(10)], [time(17)]])
    assert doubted(path, "times of day.*--start").end == 17
    assert read(path, start="09:00") == srgm.FailureTimes([0.5, 1, 8])
