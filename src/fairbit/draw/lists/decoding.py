"""From a text file's bytes to its characters."""

import re
from dataclasses import dataclass

from fairbit.draw.lists.codepages import USUAL, check_usual
from fairbit.draw.lists.formats import refuse_binary, unsupported
from fairbit.errors import FairbitError
from fairbit.files import marked_encoding

_SAMPLE = 2**16
_BINARY = re.compile("[\0-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Decoded:
    text: str
    """Every line ends in a line feed."""
    encoding: str
    assumption: str | None

    def notes(self, how: str) -> list[str]:
        return [f"read as {self.encoding} text, {how}", *filter(None, [self.assumption])]


def decode(data: bytes, encoding: str | None, *, wary: bool) -> Decoded:
    """Text that is not Unicode, in no given encoding, is Windows-1252 or else refused."""
    refuse_binary(data)
    encoding, assumption = marked_encoding(data) or encoding or _unicode(data), None
    if encoding is None:
        encoding, assumption = USUAL, f"assumed Windows-1252 ({USUAL}), as the file is not UTF-8"
        if wary:
            assumption += f": if {check_usual(data)} is misspelt, pass the right --encoding"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line = _line_feeds(before).count("\n") + 1
        raise FairbitError(
            f"line {line} is not valid {encoding.removesuffix('-sig')}, at the byte"
            f" 0x{error.object[error.start]:02x}: correct it, or pass the right --encoding"
        ) from None
    text = _line_feeds(text).lstrip("\ufeff").rstrip("\x1a\0")  # DOS ended files with Ctrl-Z
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FairbitError(f"line {line} has a NUL character: remove it, or check --encoding")
    return Decoded(text, encoding.removesuffix("-sig"), assumption)


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _line_feeds(text: str) -> str:
    # Two carriage returns come from writing Windows line ends through a layer that adds its own.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode(data: bytes) -> str | None:
    sample = data[:_SAMPLE]
    if b"\0" in sample and (wide := _wide(sample)):
        return wide
    if _BINARY.search(sample.replace(b"\0", b"", 1).rstrip(b"\0").decode("latin-1")):
        raise unsupported("not text")
    if is_utf8(data) or _mostly_utf8(sample):
        if b"\x1b$B" in sample:
            raise FairbitError("the file looks like ISO-2022-JP: pass --encoding iso2022_jp")
        return "utf-8"
    return None


def _mostly_utf8(sample: bytes) -> bool:
    """Then the error should point at the stray byte."""
    text = sample.decode(errors="replace")
    return len(re.findall("[\xc0-\u017f]", text)) > text.count("\ufffd")


def _wide(sample: bytes) -> str | None:
    """Read in the wrong width or byte order, line ends and separators stop being ASCII."""
    scores = {}
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = sample.decode(encoding, "replace")
        if "\ufffd" not in text[:-1] and not _BINARY.search(text):
            breaks, plain = text.count("\n") + text.count("\r"), sum(map(str.isascii, text))
            swallowed = sample.count(b"\n") - text.count("\n")  # narrow text with one stray NUL
            if breaks > swallowed or 2 * plain > len(text):
                scores[encoding] = (breaks, plain)
    return max(scores, key=scores.__getitem__) if scores else None
