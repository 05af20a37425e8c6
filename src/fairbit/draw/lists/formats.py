"""Tells a file's format from its first bytes, whatever it is called."""

import re

from fairbit.errors import FairbitError

_BINARY = (
    (rb"%PDF-", "a PDF"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image"),
    (rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "compressed"),
    (rb"SQLite format 3|PAR1\x15", "a database"),
)
_MARKUP = (
    (r"\{\\rtf", "rich text (RTF)"),
    (r"(?i)<(?:\?xml|!doctype|html|table|meta|head|body)\b", "HTML or XML"),
)
# A line of a plain list may begin with a bracket too, as "[1] Ada" and "[Clan] Bo" do.
_JSON = re.compile(
    r'\s*+(?:\{\s*+["}]|\[ *+\n|\[\s*+(?:[{\[]|"(?:[^"\\]|\\.)*+"\s*+[,\]]'
    r"|(?:[-+.0-9eE]*+|null|true|false)\s*+(?:,|\]\s*+\Z)))"
)


def unsupported(kind: str) -> FairbitError:
    return FairbitError(f"the file is {kind}: save the list as CSV or xlsx")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_compound(data: bytes) -> bool:
    """The container of xls files, and of any workbook that has a password."""
    return data.startswith(b"\xd0\xcf\x11\xe0")


def is_json(text: str) -> bool:
    return _JSON.match(text) is not None


def refuse_wrapped_json(text: str) -> None:
    """As copied from a chat or a script. Its lines would pass for ids."""
    wrapping = re.match(r"(?:\s*+(?:```|//|#)[^\n]*+\n)++", text)
    if wrapping and _JSON.match(text, wrapping.end()):
        raise FairbitError("the file is JSON below a comment or a ``` fence: leave only the JSON")


def refuse_binary(data: bytes) -> None:
    for start, kind in _BINARY:
        if re.match(start, data):
            raise unsupported(kind)


def refuse_markup(text: str) -> None:
    for start, kind in _MARKUP:
        if re.match(start, text[:1000].lstrip()):
            raise unsupported(kind)
