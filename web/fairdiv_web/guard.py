"""What every request passes first: where it comes from, how large it is, and the headers of its response."""

import ipaddress
from collections.abc import Callable
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .limits import MAX_ANSWER, MAX_UPLOAD, RefusalError

_POLICY = (
    b"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self';"
    b" form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY),
    (b"referrer-policy", b"no-referrer"),
    (b"x-content-type-options", b"nosniff"),
    (b"x-robots-tag", b"noindex"),
    (b"cache-control", b"no-store"),
]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _host_name(headers: Headers) -> str:
    try:
        return urlsplit(f"//{headers.get('host', '')}").hostname or ""
    except ValueError:
        return ""


def _is_cross_site(headers: Headers) -> bool:
    """A page without referrers sends the origin "null". What it posts then needs a link or the form's own secret."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin", "null")
    return origin != "null" and origin.partition("://")[2] != headers.get("host")


def _too_large(most: int) -> RefusalError:
    return RefusalError(413, f"This is larger than the limit of {most >> 20} MB, so nothing of it was kept.")


class Guard:
    def __init__(self, app: ASGIApp, has_token: bool, refuse: Callable[[str, RefusalError], Response]) -> None:
        self._app = app
        self._has_token = has_token
        self._refuse = refuse

    def _refusal(self, scope: Scope, most: int) -> RefusalError | None:
        headers = Headers(scope=scope)
        # Without this, another site could point its own name at this machine, and read the pages as its own.
        if not (self._has_token or is_loopback(_host_name(headers))):
            return RefusalError(403, "Without a token, this server answers only as localhost. See --token-file.")
        if scope["method"] not in ("GET", "HEAD") and _is_cross_site(headers):
            return RefusalError(403, "This was sent from another site, so nothing was done.")
        return _too_large(most) if int(headers.get("content-length", 0)) > most else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        most, received = MAX_ANSWER if scope["path"].startswith(("/p/", "/s/")) else MAX_UPLOAD, 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > most:
                raise _too_large(most)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        if scope["method"] == "HEAD":  # the server still knows, and leaves out the body
            scope = {**scope, "method": "GET"}
        refusal = self._refusal(scope, most)
        return await (self._refuse(scope["path"], refusal) if refusal else self._app)(scope, counted, with_headers)
