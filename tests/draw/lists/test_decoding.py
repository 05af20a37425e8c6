import pytest

from tests.rigs.lists import read, refusal


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("names", [["Ada", "Émile"], ["李明", "王一"]])
def test_unicode_needs_no_option(names, encoding, mark):
    assert list(read((mark + "\r\n".join(names)).encode(encoding))) == names


@pytest.mark.parametrize(
    "names",
    [
        "Jürgen Weiß\nKäthe Groß",
        "José Muñoz\nMaría",
        "François\nHélène\nJoão",
        "Bo O\u2019Brien\nÅsa Öst",
        "Gägâ",
    ],
)
def test_western_text_needs_no_option(names):
    assert list(read(names.encode("cp1252"))) == names.split("\n")


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Jiří Dvořák", "cp1250"),
        ("Łukasz Wałęsa", "cp1250"),
        ("Ana Perić", "cp1250"),
        ("José\nYıldız", "cp1254"),  # noqa: RUF001
        ("Jānis Bērziņš", "cp1257"),
        ("Иван Петров", "cp1251"),
        ("Νίκος", "cp1253"),
        ("สมชาย", "cp874"),
        ("דוד כהן", "cp1255"),
        ("山田 太郎", "cp932"),
        ("李明", "gb18030"),
        ("김민준", "cp949"),
        ("Jürgen Weiß", "mac-roman"),
        ("Jörg", "cp850"),
    ],
)
def test_another_code_page_is_suggested_and_never_guessed(names, encoding):
    data = f"Ada\n{names}".encode(encoding)
    assert f"in {encoding}" in refusal(data)
    assert "--encoding" in refusal(data)
    assert list(read(data, encoding=encoding)) == ["Ada", *names.split("\n")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\xf3", "not text"),
        (b"{\\rtf1 Ada}", "RTF"),
        (b"<html><table>", "HTML"),
        (b"Ada\nB\0o\nCy\n", "line 2 has a NUL"),
        ("Jürgen\nKäthe\n".encode() + b"Zo\xeb\n", "line 3 is not valid utf-8"),
        (b" \n\n", "empty"),
    ],
)
def test_what_is_not_a_list_is_named(data, cause):
    assert cause in refusal(data)
