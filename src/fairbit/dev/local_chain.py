"""Finds a local anvil or Hardhat node, or starts anvil."""

import ipaddress
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from fairbit.chain.failures import printable
from fairbit.chain.rpc import Chain
from fairbit.chain.transport import HttpTransport
from fairbit.errors import FairbitError

DEFAULT_PORT = 8545
_STARTING_SECONDS = 30
_NPM_FOLDERS = ("node_modules/.bin", "tools/node_modules/.bin")


@contextmanager
def local_chain(url: str) -> Iterator[Chain]:
    """An anvil that is started here is stopped on leaving."""
    # No retries: they would wait for a block that a restored snapshot has taken away.
    chain = Chain(HttpTransport([url], rounds=1))
    parts = urlsplit(url)
    host, port = parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)
    if is_listening(host, port) or not _is_loopback(host):
        software = str(chain.transport.request("web3_clientVersion", []))
        if not any(name in software.lower() for name in ("anvil", "hardhat", "edr")):
            raise FairbitError(
                f"`fairbit dev` needs anvil or Hardhat, and the endpoint runs"
                f" {printable(software, 40)}: use `fairbit deploy` and `fairbit node` there"
            )
        yield chain
    else:
        with _anvil(host, port):
            yield chain


@contextmanager
def _anvil(host: str, port: int) -> Iterator[None]:
    search = os.pathsep.join([os.environ.get("PATH", ""), *_NPM_FOLDERS])
    binary = shutil.which("anvil", path=search)
    if binary is None:
        raise FairbitError(
            f"no chain answers on port {port}, and anvil is not installed: start anvil or"
            " `npx hardhat node`, or run `npm install @foundry-rs/anvil`"
        )
    address = "127.0.0.1" if host == "localhost" else host
    command = [binary, "--host", address, "--port", str(port), "--hardfork", "prague", "--quiet"]
    # npm's anvil is a script with a child, so the whole group must be stopped.
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)
    try:
        give_up = time.monotonic() + _STARTING_SECONDS
        while not is_listening(host, port):
            if process.poll() is not None or time.monotonic() > give_up:
                raise FairbitError(f"anvil did not start on port {port}: try another --port")
            time.sleep(0.05)
        yield
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        process.wait()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=2).close()
    except OSError:
        return False
    return True
