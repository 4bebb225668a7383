"""An opened source and everything it holds on to."""

from __future__ import annotations

from typing import Literal

from romfs.errors import UnrecognisedError
from romfs.formats import recognise
from romfs.formats.base import Context
from romfs.media.cache import BlockCache
from romfs.media.files import FilePool, HostFile
from romfs.tree import Folder


class Library:
    """`root` is the tree of an image, an archive or a folder. Opening starts no thread."""

    def __init__(
        self,
        path: str,
        *,
        as_stored: bool = False,
        audio_format: Literal["wav", "flac"] = "wav",
        cache_bytes: int | None = None,
        mount_point: str | None = None,
    ) -> None:
        """`mount_point` is never looked into: the process that serves it would wait on itself."""
        self.path = path
        self.cache = BlockCache() if cache_bytes is None else BlockCache(cache_bytes)
        self.is_collection = False
        self._pool = FilePool()
        context = Context(self.cache, as_stored, audio_format)
        try:
            source = HostFile(path, self._pool)
            found = recognise(source)
            if found is None:
                raise UnrecognisedError(f"{path}: not an image that romfs recognises")
            image = found[0].open_image(source, context)
        except BaseException:
            self.close()
            raise
        self.root = Folder(lambda: [("info.json", context.json(image.info)), *image.entries])
        self.root.mtime_ns = source.mtime_ns

    def close(self) -> None:
        self._pool.close()
        self.cache.clear()

    def __enter__(self) -> Library:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
