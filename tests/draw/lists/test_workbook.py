import io
import random
import re
import zipfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from fairbit.draw.lists import parse_list
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError
from tests.rigs.lists import WEIGHTED, parsed, read, refusal

SHEET = "xl/worksheets/sheet1.xml"
HEADER = ["Name", "Tickets"]


def workbook(*rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parts_of(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name).decode() for name in archive.namelist()}


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return file.getvalue()


PARTS = parts_of(workbook(HEADER, ["Ada", 1]))


def with_rows(xml):
    return zipped(PARTS | {SHEET: PARTS[SHEET].replace("</sheetData>", xml + "</sheetData>")})


def test_cells_read_as_they_show():
    def pad(book):
        book.active["B6"].number_format = "00000"

    rows = [["007", 1.125], [42, 0.1 + 0.2], [501, "2,5"], ["Ada", 1e-7], [1e14, 1e20]]
    data = workbook(["Raffle"], [], [None, *HEADER], *([None, *row] for row in rows), change=pad)
    assert read(data, **WEIGHTED) == {
        "007": "1.125",
        "42": "0.3",
        "00501": "2.5",
        "Ada": "0.0000001",
        str(10**14): str(10**20),
    }


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([date(2026, 1, 2), 1], "date 2026-01-02"),
        (["Bo", date(2026, 1, 2)], "not a number"),
        ([1234567890123456789, 1], "rounded"),
        (["=A2", 1], "no saved value"),
        (["Bo", "=B2*2"], "no saved value"),
        (["#REF!", 1], "error"),
        (["Bo", True], "not a number"),
        (["Bo"], "no weight"),
    ],
)
def test_a_damaged_cell_is_refused_with_its_row(row, cause):
    message = refusal(workbook(HEADER, ["Ada", 1], row), **WEIGHTED)
    assert "row 3" in message
    assert cause in message


def test_saved_formulas_runs_and_hidden_rows():
    name = "<is><r><t>B</t></r><r><t>o_x0020_Li</t></r><rPh><t>bo</t></rPh></is>"
    data = with_rows(f'<row hidden="1"><c t="inlineStr">{name}</c><c><f>1+1</f><v>2</v></c></row>')
    assert read(data, **WEIGHTED) == {"Ada": "1", "Bo Li": "2"}
    assert "1 hidden row" in " ".join(parsed(data, **WEIGHTED).notes)


@pytest.mark.parametrize("gap", ["", "\n"], ids=["shortcut", "parser"])
def test_a_long_sheet_reads_the_same_by_either_path(gap):
    def row(n):
        name = f'<c r="A{n}" t="inlineStr"><is><t>n{n}{"&amp;" * (n == 900)}</t></is></c>'
        hidden = ' hidden="1"' * (n == 500)
        return f'<row r="{n}"{hidden}>{name}<c r="B{n}"><v>{n}.5</v></c><c r="C{n}" s="0"/></row>'

    rows = [row(n) + gap for n in range(3, 2000)]
    data = with_rows("".join(rows) + f"<!--{''.join(rows)}--><![CDATA[{''.join(rows)}]]>")
    expected = {f"n{n}{'&' * (n == 900)}": f"{n}.5" for n in range(3, 2000)}
    assert read(data, **WEIGHTED) == {"Ada": "1", **expected}
    assert "1 hidden row" in " ".join(parsed(data, **WEIGHTED).notes)


@pytest.mark.parametrize(
    ("cell", "today", "released"),
    [
        ('<c t="inlineStr"><v>2</v><is><t>3</t></is></c>', "3", "23"),
        ('<c t="inlineStr"><is><t>3</t></is><v>2</v></c>', "3", "2"),
        ("<c><v>2</v><is><t>3</t></is></c>", "2", "23"),
        ('<c t="inlineStr"><v>2</v></c>', "2", "2"),
    ],
)
def test_a_cell_has_the_one_value_that_its_type_names(cell, today, released):
    data = with_rows(f'<row><c t="str"><v>Bo</v></c>{cell}</row>')
    assert read(data, **WEIGHTED)["Bo"] == today
    assert read(data, rules=1, **WEIGHTED)["Bo"] == released


def test_an_absent_part_is_damage_only_if_it_is_needed():
    def without(part):
        return zipped({name: text for name, text in PARTS.items() if name != part})

    assert read(without("xl/styles.xml"), **WEIGHTED) == {"Ada": "1"}
    assert f'"{SHEET}" is missing' in refusal(without(SHEET), **WEIGHTED)
    linked = parts_of((Path(__file__).parent / "samples/no-shared-strings.xlsx").read_bytes())
    linked[SHEET] = linked[SHEET].replace('t="inlineStr"><is><t>Bo</t></is>', 't="s"><v>0</v>')
    assert '"xl/sharedstrings.xml" is missing' in refusal(zipped(linked), **WEIGHTED)


def test_tags_may_have_a_prefix():
    sheet = re.sub(r"<(/?)(?=\w)", r"<\1x:", PARTS[SHEET]).replace("xmlns=", "xmlns:x=")
    assert read(zipped(PARTS | {SHEET: sheet}), **WEIGHTED) == {"Ada": "1"}


def test_dates_can_be_filtered():
    data = workbook(["name", "day"], ["Ada", date(2026, 1, 2)], ["Bo", date(2026, 2, 1)])
    assert read(data, where=("day=2026-01-02",)) == {"Ada": "1"}


def test_a_sheet_is_chosen_only_if_no_other_could_be_meant():
    def two(first_row, state="visible"):
        def add(book):
            book.create_sheet("Empty")
            sheet = book.create_sheet("Old", 0)
            sheet.sheet_state, book.active = state, 1
            sheet.append(first_row)
            sheet.append(["Bo", 2])

        return workbook(HEADER, ["Ada", 1], change=add)

    assert '--sheet with one of "Old", "Sheet"' in refusal(two(HEADER), **WEIGHTED)
    assert read(two(["Notes"]), **WEIGHTED) == {"Ada": "1"}
    assert read(two(HEADER, "hidden"), **WEIGHTED) == {"Ada": "1"}
    assert read(two(HEADER, "hidden"), sheet="old", **WEIGHTED) == {"Bo": "2"}
    assert 'no sheet "New"' in refusal(two(HEADER), sheet="New", **WEIGHTED)


HOSTILE = {
    "document type": lambda: zipped(PARTS | {SHEET: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}),
    "deep": lambda: with_rows("<a>" * 50_000),
    "wide": lambda: with_rows(f'<row a="{"a" * 2**22}"/>'),
    "out of order": lambda: with_rows('<row><c r="ZZZ3"><v>1</v></c></row>'),
    "not valid": lambda: with_rows('<row><c t="s"><v>99</v></c></row>'),
    "compression": lambda: zipped(PARTS, zipfile.ZIP_BZIP2),
    "cut short": lambda: zipped(PARTS)[:-50],
    "xls or ods": lambda: zipped({"content.xml": ""}),
    "not a workbook": lambda: zipped({"list.csv": "Ada"}),
}


@pytest.mark.parametrize("cause", HOSTILE)
def test_a_hostile_or_foreign_archive_is_refused(cause):
    assert cause in refusal(HOSTILE[cause](), **WEIGHTED)


def test_the_limit_bounds_what_is_unpacked_even_if_the_archive_lies():
    data = with_rows(" " * 2**21)
    with pytest.raises(FairbitError, match="unpacks to more than the limit of 1 MB"):
        parse_list(data, "upload", Reading(**WEIGHTED), 2**20)
    size = zipfile.ZipFile(io.BytesIO(data)).getinfo(SHEET).file_size.to_bytes(4, "little")
    lie = data.replace(size, (1000).to_bytes(4, "little"))
    with pytest.raises(FairbitError, match="cannot be unpacked"):
        parse_list(lie, "upload", Reading(**WEIGHTED), 2**20)


def test_a_mangled_workbook_is_read_or_refused():
    chance, whole = random.Random(1), zipped(PARTS)
    for _ in range(500):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        with suppress(FairbitError):
            parsed(bytes(data), **WEIGHTED)
