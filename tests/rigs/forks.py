"""The `fairbit` command as a fork of a server that has imported it, which saves a second."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import wait

from fairbit.cli.main import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["fairbit.cli.main", "eth_account"])
# The server tells of an exit only once, and proxies' threads kill processes too.
_ASKING = threading.Lock()


class Fork:
    """As much of `subprocess.Popen` as the tests use. `out` and `err` are files that exist."""

    def __init__(self, arguments, folder, env, out, err):
        self._process = _CONTEXT.Process(
            target=_become, args=(arguments, folder, env, out, err), daemon=True
        )
        with _ASKING:
            self._process.start()
        self.pid = self._process.pid

    def poll(self):
        with _ASKING:
            return self._process.exitcode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def wait(self, timeout=None):
        if not wait([self._process.sentinel], timeout):
            raise subprocess.TimeoutExpired("fairbit", timeout)
        return self.poll()


def _become(arguments, folder, env, out, err):
    gc.freeze()  # a collection would copy every page that it shares with the server
    for stream, path in ((sys.stdout, out), (sys.stderr, err)):
        with path.open("w") as file:
            os.dup2(file.fileno(), stream.fileno())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["fairbit", *arguments]
    main()
