"""`closingcross serve` in a process of its own, on free loopback ports."""

import json
import multiprocessing
import os
import subprocess
import sys
import time

import httpx

from tests.support.docs import ROOT

SERVE = [sys.executable, "-m", "closingcross", "serve"]
FREE_PORTS = ["--fix-port", "0", "--http-port", "0"]
DEFAULTS = ["--date", "2018-06-20", "--speed", "0"]
_PRELOADED = ["gateway.startup", "closingcross.cli.serve", "holidays.financial", "uvloop"]
PATIENCE = 120  # seconds; it is only ever waited out by a test that fails


class VenueProcess:
    """Options override the defaults. The journal is in `data_dir`, so `start` again resumes."""

    def __init__(self, folder, *options, env=None, defaults=DEFAULTS, **popen):
        folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = folder / "data"
        self._ready_file = folder / "ready.json"
        self._log_file = folder / "venue.log"
        self._command = [*SERVE, *FREE_PORTS, *defaults, "--data-dir", self.data_dir]
        self._command += ["--ready-file", self._ready_file, *options]
        self._popen = {"env": os.environ | (env or {}), **popen}
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def launch(self):
        with self._log_file.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._popen)

    def start(self):
        self._ready_file.unlink(missing_ok=True)
        self.launch()
        deadline = time.monotonic() + PATIENCE
        while not self._ready_file.exists():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise AssertionError(f"the venue did not start:\n{self.log()}")
            time.sleep(0.01)
        self.ports = json.loads(self._ready_file.read_text())
        self.fix_port, self.http_port = self.ports["fix_port"], self.ports["http_port"]
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{self.http_port}",
            timeout=PATIENCE,
            trust_env=False,
            verify=False,  # it is plain HTTP, and loading the root certificates is slow
        )

    def kill(self):
        """kill -9."""
        self.process.kill()
        return self.wait()

    def terminate(self):
        self.process.terminate()
        return self.wait()

    def wait(self):
        self.http.close()
        return self.process.wait(PATIENCE)

    def log(self):
        return self._log_file.read_text()

    def clear_log(self):
        self._log_file.write_text("")

    def post(self, path, **body):
        """The JSON answer to a request that must succeed."""
        response = self.http.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def get(self, path, **query):
        response = self.http.get(path, params=query)
        assert response.is_success, response.text
        return response.json()


class ForkedVenue(VenueProcess):
    """For a test that starts it many times: it is forked from a process that has the imports."""

    def launch(self):
        if str(ROOT) not in sys.path:  # for the child to find this module; last, behind the build
            sys.path.append(str(ROOT))
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__, *_PRELOADED])
        arguments = list(map(str, self._command[len(SERVE) - 1 :]))
        self.process = context.Process(target=_serve, args=(arguments, self._log_file))
        self.process.start()
        self.process.poll = lambda: self.process.exitcode
        self.process.wait = self.process.join


def _serve(arguments, log_file):
    from closingcross.cli import main

    os.dup2(os.open(log_file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    sys.argv[1:] = arguments
    main()
