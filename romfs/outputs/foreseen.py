"""A JSON file that has its size before its content is known.

File managers and `ls -l` ask for the size of each info.json, and must not unpack a disk for that.
"""

import re
from collections.abc import Callable

from romfs.media.cache import BlockCache
from romfs.model import Document
from romfs.outputs.json import JsonFile, to_json

_LAST_RESORT = "more is wrong than fits here; run romfs check"
_KEPT_KEYS = ("format", "name", "container", "counts", "warnings")


class ForeseenJsonFile(JsonFile):
    """As large as the document that is expected. It always holds the true one, made to fit."""

    def __init__(
        self, cache: BlockCache, describe: Callable[[], Document], foresee: Callable[[], Document]
    ) -> None:
        super().__init__(cache, describe)
        self._foresee = foresee

    @property
    def size(self) -> int:
        if self._size is None:
            self._size = len(to_json(self._foresee()))
        return self._size

    def _text(self) -> bytes:
        document = self.describe()
        self._warnings = document["warnings"]
        return fitted(document, self.size)


def fitted(document: Document, size: int) -> bytes:
    """Gives up the indentation, then the longest details, and the warnings last."""
    document, text = dict(document), to_json(document)
    details = [key for key in document if key not in _KEPT_KEYS]
    details.sort(key=lambda key: len(to_json(document[key])))
    warnings = list(document["warnings"])
    while len(text) > size and len(text := _unindented(document)) > size:
        if details:
            del document[details.pop()]
        elif warnings:
            warnings.pop()
            document["warnings"] = [*warnings, _LAST_RESORT]
        else:
            document = {"warnings": [_LAST_RESORT]}
            text = _unindented(document)
            break
    return text[:-1].ljust(size - 1) + b"\n"


def _unindented(document: Document) -> bytes:
    return re.sub(rb"(?m)^ +", b"", to_json(document))
