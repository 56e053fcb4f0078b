"""Who may use the API. The guard stands before a stand-in app here, and no socket is opened."""

import asyncio

import httpx
import pytest
from starlette.responses import PlainTextResponse

from gateway.api.guard import MAX_BODY, Guard
from gateway.settings.config import Settings


def ask(path="/api/clock", headers=None, content=b"", **settings):
    async def request():
        transport = httpx.ASGITransport(Guard(PlainTextResponse("ok"), Settings(**settings)))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1:8080") as http:
            return await http.post(path, headers=headers, content=content)

    response = asyncio.run(request())
    return "ok" if response.is_success else f"{response.status_code} {response.json()['reason']}"


@pytest.mark.parametrize(
    ("origin", "answer"),
    [
        ("http://127.0.0.1:8080", "ok"),
        ("http://127.0.0.1:3000", "403 cross_origin"),
        ("https://other.example", "403 cross_origin"),
        ("null", "403 cross_origin"),
    ],
)
def test_only_our_own_page_may_call(origin, answer):
    assert ask(headers={"Origin": origin}) == answer


@pytest.mark.parametrize(
    ("host", "settings", "answer"),
    [
        ("localhost:8080", {}, "ok"),
        ("venue.localhost", {}, "ok"),
        ("[::1]:8080", {}, "ok"),
        ("other.example:8080", {}, "403 unknown_host"),
        ("localhost.other.example", {}, "403 unknown_host"),
        ("venue:8080", {}, "403 unknown_host"),
        ("venue:8080", {"host": "0.0.0.0"}, "ok"),
        ("other.example", {"host": "0.0.0.0"}, "403 unknown_host"),
        ("Desk.example:8080", {"allowed_hosts": ["desk.example"]}, "ok"),
    ],
)
def test_a_domain_that_was_pointed_here_is_refused(host, settings, answer):
    assert ask(headers={"Host": host, "Origin": f"http://{host}"}, **settings) == answer


@pytest.mark.parametrize(
    ("path", "authorization", "answer"),
    [
        ("/api/clock", "Bearer token", "ok"),
        ("/api/clock", "bearer token", "ok"),
        ("/api/clock", "Bearer toke", "401 unauthorized"),
        ("/api/clock", "token", "401 unauthorized"),
        ("/api/clock", b"Bearer \xff", "401 unauthorized"),
        ("/%61pi/clock", "", "401 unauthorized"),
        ("/metrics", "", "401 unauthorized"),
        ("/healthz", "", "ok"),
        ("/", "", "ok"),
    ],
)
def test_a_token_guards_all_that_holds_data(path, authorization, answer):
    assert ask(path, {"Authorization": authorization}, api_token="token") == answer


def test_a_body_has_a_limit():
    assert ask(content=bytes(MAX_BODY)) == "ok"
    assert ask(content=bytes(MAX_BODY + 1)) == "413 too_large"
