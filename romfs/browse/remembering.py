"""Lets the page read and change what romfs remembers. These are the only requests that write."""

from __future__ import annotations

from functools import partial
from typing import Any

import orjson
from starlette.requests import Request

from romfs.browse import threads
from romfs.errors import UsageError
from romfs.model import Document
from romfs.settings import Settings
from romfs.tree.names import printable

_MAX_SETTINGS_BYTES = 1 << 14
_MAX_STARS_BYTES = 1 << 22


class Remembered:
    """The page's settings, and the stars of one library."""

    def __init__(self, settings: Settings, source: str) -> None:
        self._settings = settings
        self._source = source

    def stars(self) -> list[str]:
        """Return the starred addresses, oldest first."""
        return self._settings.stars(self._source)

    async def read(self) -> Document:
        """Return the page's `Remembered`, as page/types.js describes it."""
        return await threads.run(self._describe)

    async def change_settings(self, request: Request) -> Document:
        """Store each key of the request's body as a setting, and return all that is remembered."""
        values = await _body(request, _MAX_SETTINGS_BYTES)
        await threads.run(partial(self._settings.update_page, values))
        return await self.read()

    async def change_stars(self, request: Request) -> Document:
        """Star or unstar the addresses in the request's body, and return all that is remembered."""
        match await _body(request, _MAX_STARS_BYTES):
            case {"addresses": list(addresses), "is_starred": bool(is_starred)} if all(
                address and isinstance(address, str) for address in addresses
            ):
                change = partial(self._settings.set_starred, self._source, addresses, is_starred)
                await threads.run(change)
                return await self.read()
        raise UsageError("the request needs a list of addresses, and is_starred")

    def _describe(self) -> Document:
        problem = printable(self._settings.problem())
        return {"settings": self._settings.page(), "stars": self.stars(), "problem": problem}


async def _body(request: Request, max_bytes: int) -> dict[str, Any]:
    """Return the JSON object that a request carries, or raise UsageError."""
    # No form can send this type, and a script of another site must first ask for permission.
    if request.headers.get("content-type") != "application/json":
        raise UsageError("the request must be application/json")
    data = bytearray()
    async for piece in request.stream():
        data += piece
        if len(data) > max_bytes:
            raise UsageError(f"the request is larger than {max_bytes} bytes")
    try:
        body = orjson.loads(data)
        # orjson reads deeper nesting than it writes, and what is stored is sent back in an answer.
        orjson.dumps([body])
    except (ValueError, TypeError):
        raise UsageError("the request is not valid JSON") from None
    if not isinstance(body, dict):
        raise UsageError("the request is not a JSON object")
    return body
