"""The page's files and its questions, as a Starlette application."""

from __future__ import annotations

import asyncio
import os
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import orjson
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from romfs.browse import threads
from romfs.browse.addresses import Spot, locate, parts_of
from romfs.browse.catalogue import Catalogue
from romfs.browse.downloads import Download, Shop
from romfs.browse.reading import Reader, cause_of
from romfs.browse.views import view
from romfs.errors import MissingPathError, PassingError, RomfsError, UsageError
from romfs.find import Query
from romfs.library import Library
from romfs.model import SampleItem
from romfs.options import Options
from romfs.outputs.wav import WavFile
from romfs.tree.names import printable

T = TypeVar("T")

_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_TYPES |= {".svg": "image/svg+xml"}
_MAX_ROWS = 500
_THREADS_PER_IMAGE = 4
_STATUS = ((MissingPathError, 404), (UsageError, 400), (PassingError, 503))


def application(library: Library, options: Options, reader: Reader) -> Starlette:
    answers = _Answers(library, options, reader)
    routes = [
        Route("/api/status", answers.status),
        Route("/api/search", answers.search),
        Route("/api/branches", answers.branches),
        Route("/api/view", answers.view),
        Route("/api/audio", answers.audio),
        Route("/api/download", answers.download),
        Route("/", answers.page),
        Route("/{name:path}", answers.page),
    ]
    # Starlette hands an unforeseen error on to the server's log, after answering with it.
    handlers = dict.fromkeys((RomfsError, ClientDisconnect, Exception), _failure)
    made = Starlette(routes=routes, exception_handlers=handlers)
    made.router.redirect_slashes = False  # it would leave out the token
    return made


class _Answers:
    def __init__(self, library: Library, options: Options, reader: Reader) -> None:
        self._library = library
        self._shop = Shop(options, library.cache)
        self._reader = reader
        self._catalogue = Catalogue(reader)
        self._name = printable(os.path.basename(os.path.abspath(library.path)) or library.path)
        self._files = {
            path.relative_to(_PAGE).as_posix(): path
            for path in _PAGE.rglob("*")
            if path.suffix in _TYPES
        }
        self._turns: dict[Hashable, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_THREADS_PER_IMAGE)
        )

    async def page(self, request: Request) -> Response:
        path = self._files.get(request.path_params.get("name", "index.html"))
        if path is None:
            return PlainTextResponse("Not Found", 404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def status(self, request: Request) -> Response:
        self._reader.hurry()
        top = self._catalogue.branch(self._reader.top)
        return _json({"name": self._name, "top": top, **self._catalogue.status()})

    async def branches(self, request: Request) -> Response:
        return _json(self._catalogue.branches(parts_of(request.query_params.get("at", ""))))

    async def search(self, request: Request) -> Response:
        self._reader.hurry()
        asked = request.query_params
        search = partial(
            self._catalogue.search,
            parts_of(asked.get("at", "")),
            Query([asked.get("q", "")], list(filter(None, asked.getlist("kind")))),
            asked.get("category", ""),
            _number(request, "start") or 0,
            min(_number(request, "count") or 100, _MAX_ROWS),
            asked.get("item", ""),
        )
        return _json(await self._in_turn(request, search, queue="search"))

    async def view(self, request: Request) -> Response:
        def build() -> object:
            spot = self._spot(request)
            shown = view(spot, self._shop, _number(request, "channel"))
            is_entry = self._reader.nearest(spot.parts).parts == spot.parts
            return shown | {"problems": self._catalogue.problems(spot.parts) if is_entry else []}

        return _json(await self._in_turn(request, build))

    async def audio(self, request: Request) -> Response:
        def wav() -> tuple[Iterator[bytes], int]:
            place = self._spot(request).place
            if not (place and isinstance(place.item, SampleItem)):
                raise MissingPathError(f"{request.query_params.get('at', '')}: not a sample")
            file = WavFile(place.item.sample())
            return file.pieces(), file.size

        pieces, size = await self._in_turn(request, wav)
        return await self._stream(request, pieces, "audio/wav", {"content-length": str(size)})

    async def download(self, request: Request) -> Response:
        def start() -> Download:
            choice = request.query_params.get("as", "")
            return self._shop.download(self._spot(request), choice)

        name, pieces, size = await self._in_turn(request, start)
        headers = {"content-disposition": _attachment(name)}
        if size is not None:
            headers["content-length"] = str(size)
        return await self._stream(request, pieces, "application/octet-stream", headers)

    def _spot(self, request: Request) -> Spot:
        return locate(self._library.root, parts_of(request.query_params.get("at", "")))

    async def _in_turn(self, request: Request, work: Callable[[], T], queue: str = "") -> T:
        """Each image has its own queue, so one that hangs holds only a few threads."""
        entry = self._reader.nearest(parts_of(request.query_params.get("at", "")))
        async with self._turns[queue, entry]:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await threads.run(work)

    async def _stream(
        self, request: Request, pieces: Iterator[bytes], media_type: str, headers: dict[str, str]
    ) -> Response:
        # A fault in the first piece can still be told. A later one breaks the connection, so that
        # the browser does not take part of a file for the whole.
        first = await self._in_turn(request, lambda: next(pieces, None))

        async def body() -> AsyncIterator[bytes]:
            piece = first
            while piece is not None:
                yield piece
                try:
                    piece = await threads.run(lambda: next(pieces, None))
                except RomfsError as error:
                    raise BrokenOffError(str(error)) from None

        return StreamingResponse(body(), media_type=media_type, headers=headers)


class BrokenOffError(Exception):
    """A file could not be read to its end, after some of it had been sent."""


def _number(request: Request, name: str) -> int | None:
    text = request.query_params.get(name, "")
    if text and not (text.isascii() and text.isdigit() and len(text) < 10):
        raise UsageError(f"{name}: not a number")
    return int(text) if text else None


def _attachment(name: str) -> str:
    plain = "".join(c if c.isascii() and (c.isalnum() or c in " .-_()") else "_" for c in name)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"


def _json(document: object, status: int = 200) -> Response:
    return Response(orjson.dumps(document), status, media_type="application/json")


async def _failure(request: Request, error: Exception) -> Response:
    status = next((status for kind, status in _STATUS if isinstance(error, kind)), 500)
    return _json({"error": cause_of(error), "is_passing": isinstance(error, PassingError)}, status)
