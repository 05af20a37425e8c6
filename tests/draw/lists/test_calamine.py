import io
import zipfile
from datetime import date

import pytest
import xlwt

from fairbit.draw.lists import parse_list
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError
from tests.rigs.lists import WEIGHTED, parsed, read, refusal

HEADER = ["Name", "Tickets"]
UPLOAD = 32 * 2**20


def xls(*rows, change=lambda book: None):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("List"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is not None:
                sheet.write(number, column, value, *[as_date] * isinstance(value, date))
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(*rows):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind, attribute = {str: ("string", "string-value"), date: ("date", "date-value")}.get(
            type(value), ("float", "value")
        )
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    return ods_of(
        "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    )


def ods_of(rows):
    table = f'<table:table table:name="List">{rows}</table:table>'
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    return file.getvalue()


def repeated(rows, columns, text="a"):
    return ods_of(
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell'
        f' table:number-columns-repeated="{columns}" office:value-type="string"'
        f' office:string-value="{text}"/></table:table-row>'
    )


@pytest.mark.parametrize("book", [xls, ods])
def test_cells_read_as_they_show(book):
    day = date(2026, 1, 2)
    rows = [["007", 1.125], [42, 0.1 + 0.2], ["Zoë", str(10**30 + 1)], [10**15 - 1, 1e-7]]
    data = book(["Raffle"], [None], [None, *HEADER, "Day"], *([None, *row, day] for row in rows))
    listed = parsed(data, where=("day=2026-01-02",), **WEIGHTED)
    assert dict(zip(listed.entrants.ids, listed.entrants.weights(), strict=True)) == {
        "007": "1.125",
        "42": "0.3",
        "Zoë": str(10**30 + 1),
        "9" * 15: "0.0000001",
    }
    assert listed.first[0] == (4, "007")
    assert "rounded 1 weight to the 15 digits" in " ".join(listed.notes)


@pytest.mark.parametrize("book", [xls, ods])
def test_columns_keep_their_numbers(book):
    data = book([None, None, "Ada"], [None, None, "Bo"])
    assert list(read(data, header="none", id_column="3")) == ["Ada", "Bo"]


@pytest.mark.parametrize(
    ("book", "row", "cause"),
    [
        (ods, [2**53 + 1, 1], "rounded"),
        (xls, [1 / 3, 1], "rounded"),
        (ods, ["Bo", 10**18 + 1], "may have been rounded"),
        (xls, ["Bo", 1e15], "may have been rounded"),
        (ods, ["Bo", float("nan")], "not a number"),
        (xls, [date(2026, 1, 2), 1], "date 2026-01-02"),
        (xls, ["Bo", xlwt.Formula("1+1")], "no weight"),
    ],
)
def test_a_number_is_never_rounded_into_a_wrong_id_or_weight(book, row, cause):
    message = refusal(book(HEADER, ["Ada", 1], row), **WEIGHTED)
    assert "row 3" in message
    assert cause in message


def test_a_hidden_sheet_is_read_only_by_name():
    def add(book):
        book.add_sheet("Empty")
        (sheet := book.add_sheet("Old")).write(0, 0, "Bo")
        sheet.visibility = 1

    data = xls(["Ada"], change=add)
    assert (list(read(data)), list(read(data, sheet="old"))) == (["Ada"], ["Bo"])


HOSTILE = {
    "far corners": lambda: xls(["a"], change=lambda book: book.get_sheet(0).write(65535, 255, "z")),
    "repeated cells": lambda: repeated(5000, 16_000),
    "repeated text": lambda: repeated(1000, 1, "a" * 50_000),
    "cut short": lambda: xls(HEADER)[:600],
    "no workbook": lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + b"\x7f" * 1000,
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_small_hostile_workbook_is_refused_within_the_limits_of_an_upload(name):
    data = HOSTILE[name]()
    assert len(data) < 20_000
    with pytest.raises(FairbitError, match="the workbook is damaged"):
        parse_list(data, "upload", Reading(), UPLOAD)


def test_a_workbook_that_the_library_never_finishes_is_refused(monkeypatch):
    monkeypatch.setattr("fairbit.draw.lists.calamine.LEAST_SECONDS", 1)
    cell = '<table:table-cell office:value-type="string"><office:annotation>'
    assert "damaged or too large" in refusal(ods_of("<table:table-row>" + cell))
