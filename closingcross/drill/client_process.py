"""The user's client, where the drill is to start it: a shell command, for the time of one drill."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress

from closingcross.drill.verdict import Verdict
from closingcross.replay.junit import Case

SECONDS_TO_END = 2  # by itself, once the venue has gone
_SECONDS_TO_OBEY = 5


class ClientProcess:
    """With no command it does nothing."""

    def __init__(self, command: str | None) -> None:
        self.command = command
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, facts: Mapping[str, object]) -> None:
        if self.command is not None:
            variables = {f"DRILL_{key.upper()}": str(value) for key, value in facts.items()}
            self._process = subprocess.Popen(
                self.command,
                shell=True,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=sys.__stderr__,  # so that standard output holds the verdict alone
                start_new_session=True,
            )

    def has_ended(self) -> bool:
        return self._process is not None and self._process.poll() is not None

    def has_failed(self) -> bool:
        """One that ends well may have left the client running, as `docker start` does."""
        return self._process is not None and bool(self._process.poll())

    def judge(self, verdict: Verdict) -> None:
        """A command that runs on, as a service does, has no status to judge."""
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                status = self._process.wait(SECONDS_TO_END)
                failure = f"its status was {status}" if status else ""
                verdict.cases.append(Case("the client's command ends well", failure))

    def close(self) -> None:
        """Stop the command, and whatever it started."""
        if self._process is not None:
            for ending in (signal.SIGTERM, signal.SIGKILL):
                with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                    os.killpg(self._process.pid, ending)
                    self._process.wait(_SECONDS_TO_OBEY)
