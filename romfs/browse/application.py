"""Serves the page's files and answers its requests, as a Starlette application."""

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

from romfs.browse import songs, threads
from romfs.browse.addresses import Location, locate, parts_of
from romfs.browse.catalogue import Catalogue, Question
from romfs.browse.downloads import Download, Downloads, Offer
from romfs.browse.gathering import gather
from romfs.browse.mounted import mounted_path
from romfs.browse.reading import cause_of
from romfs.browse.remembering import Remembered
from romfs.browse.views import sound_of, view
from romfs.errors import MissingPathError, PassingError, RomfsError, UsageError
from romfs.library import Library
from romfs.options import Options
from romfs.outputs.wav import WavFile
from romfs.settings import Settings
from romfs.tree.names import printable
from romfs.tree.paths import Parts

T = TypeVar("T")

_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_TYPES |= {".svg": "image/svg+xml"}
_MAX_ROWS = 500
_THREADS_PER_IMAGE = 4
_STATUS = ((MissingPathError, 404), (UsageError, 400), (PassingError, 503))


def application(
    library: Library, options: Options, catalogue: Catalogue, settings: Settings
) -> Starlette:
    """Return the application for one library. It has no guards of its own: see `Guard`."""
    endpoints = _Endpoints(library, options, catalogue, settings)
    routes = [
        Route("/api/status", endpoints.status),
        Route("/api/search", endpoints.search),
        Route("/api/branches", endpoints.branches),
        Route("/api/view", endpoints.view),
        Route("/api/audio", endpoints.audio),
        Route("/api/song", endpoints.song),
        Route("/api/song-warnings", endpoints.song_warnings),
        Route("/api/download", endpoints.download),
        Route("/api/row", endpoints.row),
        Route("/api/mounted", endpoints.mounted),
        Route("/api/starred", endpoints.starred),
        Route("/api/starred-zip", endpoints.starred_zip),
        Route("/api/remembered", endpoints.remembered),
        Route("/api/settings", endpoints.change_settings, methods=["POST"]),
        Route("/api/stars", endpoints.change_stars, methods=["POST"]),
        Route("/", endpoints.page),
        Route("/{name:path}", endpoints.page),
    ]
    # Starlette hands an unforeseen error on to the server's log, after answering with it.
    handlers = dict.fromkeys((RomfsError, ClientDisconnect, Exception), _failure)
    made = Starlette(routes=routes, exception_handlers=handlers)
    made.router.redirect_slashes = False  # it would leave out the token
    return made


class _Endpoints:
    """The handlers of the routes. The parameter `at` of a request is an address."""

    def __init__(
        self, library: Library, options: Options, catalogue: Catalogue, settings: Settings
    ) -> None:
        self._library = library
        self._remembered = Remembered(settings, library.source)
        self._downloads = Downloads(options, library.cache)
        self._reader = catalogue.reader
        self._catalogue = catalogue
        self._name = printable(os.path.basename(os.path.abspath(library.source)) or library.source)
        self._files = {
            path.relative_to(_PAGE).as_posix(): path
            for path in _PAGE.rglob("*")
            if path.suffix in _TYPES
        }
        self._queues: dict[Hashable, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_THREADS_PER_IMAGE)
        )

    async def page(self, request: Request) -> Response:
        path = self._files.get(request.path_params.get("name", "index.html"))
        if path is None:
            return PlainTextResponse("Not Found", 404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def status(self, request: Request) -> Response:
        self._reader.hurry()
        if "look" in request.query_params:
            self._catalogue.check_for_changes()
        top = self._catalogue.branch(self._reader.top)
        return _json({"name": self._name, "top": top, **self._catalogue.status()})

    async def branches(self, request: Request) -> Response:
        return _json(self._catalogue.branches(parts_of(request.query_params.get("at", ""))))

    async def search(self, request: Request) -> Response:
        self._reader.hurry()
        asked = request.query_params

        def search() -> object:
            question = Question(
                parts_of(asked.get("at", "")),
                asked.get("q", ""),
                list(filter(None, asked.getlist("kind"))),
                asked.get("family", ""),
                among=self._remembered.stars() if asked.get("starred") else None,
            )
            count = min(_number(request, "count") or 100, _MAX_ROWS)
            start = _number(request, "start") or 0
            return self._catalogue.search(question, start, count, asked.get("item", ""))

        return _json(await self._run_queued(request, search, queue="search"))

    async def view(self, request: Request) -> Response:
        def build() -> object:
            location = self._location(request)
            shown = view(location, self._downloads, _number(request, "channel"))
            listed = shown["listed_address"]
            shown["row"] = listed and self._catalogue.row(listed)
            is_entry = self._reader.nearest(location.parts).parts == location.parts
            return shown | {
                "problems": self._catalogue.problems(location.parts) if is_entry else []
            }

        return _json(await self._run_queued(request, build))

    async def audio(self, request: Request) -> Response:
        def wav() -> tuple[Iterator[bytes], int]:
            place = self._location(request).place
            sample = sound_of(place.item) if place else None
            if sample is None:
                raise MissingPathError(f"{request.query_params.get('at', '')}: not a sample")
            file = WavFile(sample)
            return file.pieces(), file.size

        pieces, size = await self._run_queued(request, wav)
        return await self._stream(request, pieces, "audio/wav", {"content-length": str(size)})

    async def song(self, request: Request) -> Response:
        def piece() -> bytes:
            return songs.song_piece(self._location(request), _number(request, "piece") or 0)

        pcm = await self._run_queued(request, piece, queue="song")
        return Response(pcm, media_type="application/octet-stream")

    async def song_warnings(self, request: Request) -> Response:
        def warnings() -> list[str]:
            return songs.song_warnings(self._location(request))

        return _json(await self._run_queued(request, warnings, queue="song warnings"))

    async def download(self, request: Request) -> Response:
        def start() -> Download:
            choice = request.query_params.get("as", "")
            return self._downloads.download(self._location(request), choice)

        return await self._send_download(request, start)

    async def starred(self, request: Request) -> Response:
        def describe() -> object:
            stars = self._remembered.stars()
            return {
                "downloads": [offer.summary() for offer in self._starred_offers(stars)],
                "missing": [one for one in stars if self._is_missing(one)],
            }

        return _json(await self._run_queued(request, describe, queue="search"))

    async def starred_zip(self, request: Request) -> Response:
        def start() -> Download:
            stars = self._remembered.stars()
            for offer in self._starred_offers(stars) if stars else ():
                if offer.id == request.query_params.get("as"):
                    return offer.start()
            raise MissingPathError("there is no such download" if stars else "nothing is starred")

        return await self._send_download(request, start)

    async def row(self, request: Request) -> Response:
        find = partial(self._catalogue.row, request.query_params.get("at", ""))
        return _json(await self._run_queued(request, find, queue="search"))

    async def mounted(self, request: Request) -> Response:
        def find() -> str | None:
            location = self._location(request)
            parts = location.place.path() if location.place else location.parts
            path = mounted_path(self._library.source, parts)
            return path if path and path == printable(path) else None  # JSON holds only Unicode

        return _json({"path": await self._run_queued(request, find, queue="mount")})

    def _is_missing(self, address: str) -> bool:
        """Return whether the library lacks an item. One that is unread or away may yet be there."""
        is_known = self._reader.nearest(parts_of(address)).state in ("ready", "failed")
        return is_known and not self._catalogue.row(address)

    def _starred_offers(self, stars: list[str]) -> Iterator[Offer]:
        files = partial(gather, stars, self._locate, self._downloads)
        return self._downloads.offers_of_many("Starred.zip", files)

    async def _send_download(self, request: Request, start: Callable[[], Download]) -> Response:
        name, pieces, size = await self._run_queued(request, start)
        headers = {"content-disposition": _attachment(name)}
        if size is not None:
            headers["content-length"] = str(size)
        return await self._stream(request, pieces, "application/octet-stream", headers)

    async def remembered(self, request: Request) -> Response:
        return _json(await self._remembered.read())

    async def change_settings(self, request: Request) -> Response:
        return _json(await self._remembered.change_settings(request))

    async def change_stars(self, request: Request) -> Response:
        return _json(await self._remembered.change_stars(request))

    def _location(self, request: Request) -> Location:
        return self._locate(parts_of(request.query_params.get("at", "")))

    def _locate(self, parts: Parts) -> Location:
        return locate(self._library.root, parts)

    async def _run_queued(self, request: Request, work: Callable[[], T], queue: str = "") -> T:
        """Run work on a thread, when its image has one free.

        Each image has its own queue, so one that hangs holds only a few threads.
        """
        entry = self._reader.nearest(parts_of(request.query_params.get("at", "")))
        async with self._queues[queue, entry]:
            if await request.is_disconnected():
                raise ClientDisconnect
            return await threads.run(work)

    async def _stream(
        self, request: Request, pieces: Iterator[bytes], media_type: str, headers: dict[str, str]
    ) -> Response:
        """Return a response that sends the pieces as they are read."""
        # A fault in the first piece can still be told. A later one breaks the connection, so that
        # the browser does not take part of a file for the whole.
        first = await self._run_queued(request, lambda: next(pieces, None))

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
    """Return the Content-Disposition header that saves a download under a name."""
    plain = "".join(c if c.isascii() and (c.isalnum() or c in " .-_()") else "_" for c in name)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"


def _json(document: object, status: int = 200) -> Response:
    return Response(orjson.dumps(document), status, media_type="application/json")


async def _failure(request: Request, error: Exception) -> Response:
    status = next((status for kind, status in _STATUS if isinstance(error, kind)), 500)
    return _json({"error": cause_of(error), "is_passing": isinstance(error, PassingError)}, status)
