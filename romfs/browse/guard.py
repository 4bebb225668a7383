"""Lets in the page that was opened from the printed address, and nothing else."""

from hmac import compare_digest

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from romfs.browse.listening import HOST, Listener

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cross-origin-opener-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Guard:
    """Middleware that refuses a wrong host, origin or token, and adds security headers.

    The application behind it sees paths without the token.
    """

    def __init__(self, application: ASGIApp, listener: Listener) -> None:
        self._application = application
        self._token = listener.token.encode()
        # Browsers leave out the default port.
        self._hosts = {f"{HOST}:{listener.port}", *([HOST] if listener.port == 80 else [])}
        self._origins = {f"http://{host}" for host in self._hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        token, slash, path = scope["path"].removeprefix("/").partition("/")
        application = self._refusal(Headers(scope=scope), token) or self._application
        if application is self._application and not slash:
            # The page's relative addresses need the slash.
            application = PlainTextResponse("", 308, {"location": f"/{token}/"})
        await application({**scope, "path": f"/{path}"}, receive, send_guarded)

    def _refusal(self, headers: Headers, token: str) -> ASGIApp | None:
        """Return the response that refuses a request, or None if it may come in."""
        hosts = headers.getlist("host")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return PlainTextResponse(f"romfs answers only under the name {HOST}.\n", 403)
        if not self._origins.issuperset(headers.getlist("origin")):
            return PlainTextResponse("romfs answers only its own page.\n", 403)
        if not compare_digest(token.encode(errors="replace"), self._token):
            text = "Open the address that `romfs browse` printed. It is new on every start.\n"
            return PlainTextResponse(text, 403)
        return None
