"""A workbook as tables, one for each sheet that might hold the list.

The XML of xlsx is read directly: spreadsheet libraries either take too long over a million rows, or
show a formula that was never calculated as an empty cell.
"""

import posixpath
from functools import partial
from itertools import islice

from fairbit.draw.lists.archive import Archive, Attributes, damaged
from fairbit.draw.lists.calamine import calamine_sheets
from fairbit.draw.lists.formats import is_zip, unsupported
from fairbit.draw.lists.labels import column_key
from fairbit.draw.lists.options import Options
from fairbit.draw.lists.phrases import listed, quoted
from fairbit.draw.lists.sheets import Book, sheet_rows
from fairbit.draw.lists.styles import special_formats
from fairbit.draw.lists.table import Sheet, Table
from fairbit.errors import FairbitError

_MOST_ELEMENTS = 100_000
_OTHER_FORMATS = {
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "word/document.xml": "a Word document",
    "index/document.iwa": "a Numbers document",
}


def sheet_tables(data: bytes, options: Options, limit: int) -> list[Table]:
    archive = Archive(data, limit) if is_zip(data) else None
    if archive and "content.xml" not in archive.parts:
        kind, sheets = "xlsx", _xlsx_sheets(archive, options)
    elif archive:
        kind, sheets = "ods", calamine_sheets(data, archive.unpacked, limit)
    else:
        kind, sheets = "xls", calamine_sheets(data, len(data), limit)
    if not sheets:
        raise damaged("its sheets cannot be found")

    tables = []
    hidden = {name for name, sheet in sheets.items() if sheet.is_hidden}
    for name in _chosen(list(sheets), hidden, options.sheet):
        notes = [f"read the sheet {quoted(name)} of an {kind} workbook"]
        if len(sheets) > 1:
            others = [other for other in sheets if other != name]
            notes.append(f"left out the other sheets, hidden or not: {listed(others)}")
        tables.append(Table(partial(sheets[name].rows, notes), sheet=name, notes=notes))
    return [table for table in tables if table.head] or tables[:1]


def _xlsx_sheets(archive: Archive, options: Options) -> dict[str, Sheet]:
    book = _main_part(archive)
    links = _links(archive, book)
    elements = _outline(archive, book)
    parts = dict(links.values())
    from_1904 = any(attributes.get("date1904") in ("1", "true") for _, attributes in elements)
    styles = archive.elements(parts["styles"]) if parts.get("styles") in archive.parts else ()
    formats = special_formats(styles, from_1904)

    sheets, hidden = {}, set()
    for attributes in (attributes for tag, attributes in elements if tag == "sheet"):
        link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
        kind, part = links.get(link, ("", ""))
        if kind == "worksheet":
            sheets[name := attributes.get("name", "")] = part
            if attributes.get("state", "visible") != "visible":
                hidden.add(name)
    if len(set(sheets.values())) < len(sheets):
        raise damaged("its sheets cannot be found")
    shared = Book(archive, parts.get("sharedStrings"), formats, options.edition.joins_cell_values)
    return {
        name: Sheet(partial(sheet_rows, shared, part), name in hidden)
        for name, part in sheets.items()
    }


def _chosen(names: list[str], hidden: set[str], wanted: str | None) -> list[str]:
    if wanted is None:
        chosen = [name for name in names if name not in hidden]
    else:
        alike = [name for name in names if column_key(name) == column_key(wanted)]
        chosen = [wanted] if wanted in names else alike
    if not 0 < len(chosen) <= 100:
        problem = f"there is no sheet {quoted(wanted)}" if wanted else "no sheet stands out"
        raise FairbitError(f"{problem}: pass --sheet with one of {listed(names, 20)}")
    return chosen


def _main_part(archive: Archive) -> str:
    for part, kind in _OTHER_FORMATS.items():
        if part in archive.parts:
            raise unsupported(kind)
    links = dict(_links(archive, "").values()) if "_rels/.rels" in archive.parts else {}
    book = links.get("officeDocument", "xl/workbook.xml")
    if book.lower() not in archive.parts:
        raise unsupported("a zip archive, not a workbook")
    return book


def _links(archive: Archive, source: str) -> dict[str, tuple[str, str]]:
    """The kind and name of each part that the source refers to, by the id of the link."""
    folder, name = posixpath.split(source)
    return {
        link.get("Id", ""): (
            link.get("Type", "").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/").lower(),
        )
        for _, link in _outline(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
        if "Target" in link
    }


def _outline(archive: Archive, part: str) -> list[tuple[str, Attributes]]:
    return list(islice(archive.elements(part), _MOST_ELEMENTS))
