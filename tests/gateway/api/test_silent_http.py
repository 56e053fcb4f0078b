import asyncio

import pytest
import uvicorn
from uvicorn.server import ServerState

from gateway.api.app import _Http


@pytest.mark.parametrize("sent", [b"", b"GET /healthz HTTP/1.1\r\nHo"])
def test_a_connection_that_completes_no_request_is_dropped(sent):
    async def dropped():
        config = uvicorn.Config(lambda: None, log_config=None, timeout_keep_alive=0)
        server = await asyncio.get_running_loop().create_server(
            lambda: _Http(config, ServerState(), {}), "127.0.0.1", 0
        )
        async with server:
            reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
            writer.write(sent)
            try:
                return await asyncio.wait_for(reader.read(), 10) == b""
            except ConnectionError:
                return True
            finally:
                writer.close()

    assert asyncio.run(dropped())
