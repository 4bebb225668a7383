"""JSON files: UTF-8, one value per line, so that grep finds it."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from romfs.media.cache import BlockCache
from romfs.model import Document
from romfs.problems import Problem
from romfs.tree import RenderedFile

# JSON lets these stand bare, but a terminal would obey them.
_C1_CONTROL = re.compile(b"\xc2([\x80-\x9f])")
_RECORDS_AT_A_TIME = 64


def to_json(document: object) -> bytes:
    """Return the document as indented JSON, with control characters escaped."""
    import orjson

    text = orjson.dumps(document, _problem_text, orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    # A copy: orjson's own keeps a buffer some twenty times the size, unseen by the cache.
    text = bytes(memoryview(text))
    if text.isascii():
        return text
    return _C1_CONTROL.sub(lambda match: b"\\u%04x" % match[1][0], text)


def _problem_text(value: object) -> str:
    if not isinstance(value, Problem):
        raise TypeError(f"{type(value).__name__} has no form in JSON")
    return value.text


def list_to_json(key: str, records: Iterable[Document]) -> bytes:
    """Return `to_json({key: [*records]})`, without holding thousands of records at once."""
    opening, _, closing = to_json({key: [None]}).rpartition(b"null")
    records, text = iter(records), io.BytesIO()  # it grows in place, and is never copied
    while some := list(islice(records, _RECORDS_AT_A_TIME)):
        text.write(b",\n    " if text.tell() else opening)
        text.write(to_json({key: some})[len(opening) : -len(closing)])
    text.write(closing if text.tell() else to_json({key: []}))
    return text.getvalue()


class JsonFile(RenderedFile):
    """A document as a JSON file, whose warnings are those at the document's top level."""

    def __init__(self, cache: BlockCache, describe: Callable[[], Document]) -> None:
        super().__init__(cache, self._text)
        self.describe = describe
        self._warnings: Sequence[Problem] | None = None

    def warnings(self) -> Sequence[Problem]:
        if self._warnings is None:
            self._warnings = self.describe().get("warnings", ())
        return self._warnings

    def _text(self) -> bytes:
        document = self.describe()
        self._warnings = document.get("warnings", ())
        return to_json(document)
