"""Decides who may use the API, before any route sees the request.

A browser lets any page send requests to this machine. It names that page in `Origin`, so those are
refused. A page can also point its own domain at this machine (DNS rebinding) and so be of the same
origin; then `Host` names that domain. With a token neither gets anywhere.
"""

import hmac
import ipaddress
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gateway.api.errors import ApiError
from gateway.settings.config import Settings, is_loopback

MAX_BODY = 64 << 10

_PRIVATE = ("/api", "/metrics")
_FORM = "application/x-www-form-urlencoded"


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.token = settings.api_token
        self.names = {name.lower() for name in (settings.host, *settings.allowed_hosts)}
        self.on_loopback = is_loopback(settings.host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = MutableHeaders(scope=scope)
        try:
            if scope["path"] != "/healthz":
                self._check(headers, scope["path"])
            unread = [await _read_body(receive)]
        except ApiError as error:
            await error.response()(scope, receive, send)
            return
        if headers.get("content-type", _FORM).startswith(_FORM):  # what `curl -d` calls our JSON
            headers["content-type"] = "application/json"

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        async def send_unframed(message: Message) -> None:
            if message["type"] == "http.response.start":  # or a page could steal a click on Halt
                MutableHeaders(scope=message)["x-frame-options"] = "DENY"
            await send(message)

        await self.app(scope, receive_again, send_unframed)

    def _check(self, headers: Headers, path: str) -> None:
        host = headers.get("host", "localhost").lower()
        origin = headers.get("origin")
        if origin is not None and origin.lower().partition("://")[2] != host:
            raise ApiError(403, "cross_origin", f"a page from {origin} may not use this API")
        if self.token is None:
            if not self._is_ours(re.sub(r":\d+$", "", host).strip("[]")):
                raise ApiError(
                    403,
                    "unknown_host",
                    f"{host} is not known as this venue; add it to allowed_hosts, or set api_token",
                )
        elif path.startswith(_PRIVATE):
            scheme, _, given = headers.get("authorization", "").partition(" ")
            matches = hmac.compare_digest(given.encode(), self.token.get_secret_value().encode())
            if scheme.lower() != "bearer" or not matches:
                raise ApiError(401, "unauthorized", "send the API token as Authorization: Bearer")

    def _is_ours(self, name: str) -> bool:
        """Whether no stranger's DNS can have led here by this name."""
        if name in self.names or name.rpartition(".")[2] == "localhost":
            return True
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return not self.on_loopback and "." not in name  # such as a container's name
        return True


async def _read_body(receive: Receive) -> Message:
    body = b""
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > MAX_BODY:
            raise ApiError(413, "too_large", f"a request body may be {MAX_BODY >> 10} KiB at most")
        if not message.get("more_body"):
            return {"type": "http.request", "body": body}
    return message
