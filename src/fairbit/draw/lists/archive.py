"""Streams the XML parts of a zip file, in bounded time and memory whatever they hold."""

import io
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from xml.parsers import expat

from fairbit.draw.lists.limits import size
from fairbit.draw.lists.phrases import quoted
from fairbit.errors import FairbitError

_MOST_PARTS = 10_000
_MOST_NAMES = 5_000
_DEEPEST = 100
_LONGEST_TAG = 2**21
_CHUNK = 2**14
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError)
Attributes = dict[str, str]


def damaged(why: str) -> FairbitError:
    return FairbitError(f"the workbook is damaged ({why}): save it again, as xlsx or CSV")


class Handler(ABC):
    """Gets the elements of a part. Each start adds one to `depth`, and each end takes one away."""

    def __init__(self) -> None:
        self.depth = 0
        self.text: list[str] = []

    @abstractmethod
    def start(self, tag: str, attributes: Attributes) -> None: ...

    def end(self, tag: str) -> None:
        self.depth -= 1

    def shortcut(self, chunk: bytes) -> bool:
        """Takes a chunk that follows a whole tag, in the parser's stead, if it can."""
        return False


class _Elements(Handler):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[str, Attributes]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.text.clear()
        self.found.append((tag, attributes))


class Archive:
    def __init__(self, data: bytes, limit: int) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise damaged(f"it has over {_MOST_PARTS:,} parts")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_ERRORS:
            raise damaged("it is cut short or not a zip file") from None
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.filelist}
        # zipfile stops at the size that a part declares, so a lie gains nothing.
        self.unpacked = sum(part.file_size for part in self._zip.filelist)
        if self.unpacked > limit:
            raise FairbitError(
                f"the workbook is too large: it unpacks to more than the limit of {size(limit)}."
                " Save the one sheet as CSV"
            )

    def elements(self, name: str) -> Iterator[tuple[str, Attributes]]:
        handler = _Elements()
        for _ in self.feed(name, handler):
            yield from handler.found
            handler.found.clear()

    def feed(self, name: str, handler: Handler) -> Iterator[None]:
        """Pauses after each chunk. Tags reach the handler with no namespace prefix."""
        names: dict[str, str] = {}
        parser = expat.ParserCreate(intern=names)
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.CharacterDataHandler = handler.text.append
        parser.StartElementHandler = _root_handler(parser, handler)
        fed = unparsed = 0
        try:
            for chunk in self._chunks(name):
                if unparsed or not handler.shortcut(chunk):
                    parser.Parse(chunk)
                    fed += len(chunk)
                unparsed = fed - parser.CurrentByteIndex
                if handler.depth > _DEEPEST or len(names) > _MOST_NAMES or unparsed > _LONGEST_TAG:
                    raise damaged("its XML is absurdly deep or wide")
                yield
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ValueError, ArithmeticError):
            if parser.ErrorCode == expat.errors.codes[expat.errors.XML_ERROR_NO_MEMORY]:
                raise MemoryError from None
            raise damaged("its XML is not valid") from None
        yield

    def _chunks(self, name: str) -> Iterator[bytes]:
        """Each ends with a row, where there is one."""
        part = self.parts.get(name.lower())
        if part is None:
            raise damaged(f"its part {quoted(name)} is missing")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged("its compression is unusual")  # zipfile unpacks others without a bound
        try:
            with self._zip.open(part) as file:
                rest = b""
                while chunk := file.read(_CHUNK):
                    rows, end, after = chunk.rpartition(b"</row>")
                    yield rest + (rows + end if end else after)
                    rest = after if end else b""
                yield rest
        except _ZIP_ERRORS:
            raise damaged("a part cannot be unpacked") from None


def _refuse_doctype(*_: object) -> None:
    raise damaged("it declares an XML document type, which no spreadsheet does")


def _root_handler(
    parser: expat.XMLParserType, handler: Handler
) -> Callable[[str, Attributes], None]:
    """Few writers prefix their tags, so only their files pay for stripping it."""

    def root(tag: str, attributes: Attributes) -> None:
        prefix = tag[: tag.find(":") + 1]
        if prefix:
            parser.StartElementHandler = lambda t, a: handler.start(t.removeprefix(prefix), a)
            parser.EndElementHandler = lambda t: handler.end(t.removeprefix(prefix))
        else:
            parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
        handler.start(tag.removeprefix(prefix), attributes)

    return root
