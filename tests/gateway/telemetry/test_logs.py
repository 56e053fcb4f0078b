"""No client can flood the log, and no reader of it can hold up the market."""

import json
import select
import subprocess
import sys

import structlog

from gateway.telemetry.logs import BURST, MOST_CHARACTERS, Ration
from tests.support.process import PATIENCE


def test_a_flood_of_one_event_is_cut_short_and_counted():
    now, lines = 0, structlog.testing.LogCapture()
    log = structlog.wrap_logger(None, [Ration(lambda: True, lambda: now), lines])
    for _ in range(BURST + 7):
        log.info("refused")
    assert len(lines.entries) == BURST
    log.info("other", name="x" * 9_999)
    now = 1
    for _ in range(2):
        log.info("refused")
    other, refused = lines.entries[BURST:]
    assert other["name"] == "x" * MOST_CHARACTERS + "..."
    assert refused["left_out"] == 7


FILL_THE_PIPE = """
import structlog
from gateway.telemetry.logs import configure_logs
configure_logs("info")
for _ in range(1000):
    structlog.get_logger().info("line", text="x" * 500)
print("not blocked", flush=True)
input()
structlog.get_logger().info("line")
"""


def test_a_pipe_that_nobody_reads_blocks_nothing_and_gets_whole_lines():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", FILL_THE_PIPE], bufsize=0, **pipes) as process:
        try:
            assert select.select([process.stdout], [], [], PATIENCE)[0]
            log = process.stderr.read(1 << 20)
            log += process.communicate(b"\n", PATIENCE)[1]
        finally:
            process.kill()
    *written, last = map(json.loads, log.splitlines())
    assert len(written) + last["left_out"] == 1000
