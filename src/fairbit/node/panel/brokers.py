"""A bus over NATS brokers. Their URLs, which may hold passwords, never leave this file.

Each broker has a thread of its own, so one that stalls or floods delays no other, and not the loop.
"""

import asyncio
import logging
import ssl
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import ProtocolError, SecureConnWantedError
from nats.protocol.parser import Parser

from fairbit.errors import FairbitError
from fairbit.files import read_small_file
from fairbit.node.log import log, warn
from fairbit.node.panel.bus import Receiver

MAX_BROKERS = 16
_PORT = 4222
_ANSWER_SECONDS = 5
_PING_SECONDS = 2.0
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.1, 5.0
_MOST_BUFFERED = 2**21
_MOST_WAITING = 64
# After each useless message, so that a flood can take only a small part of the processor.
_JUNK_PAUSE = 0.0005

# The library would log a broker's own words, which may echo a password.
logging.getLogger("nats").addHandler(logging.NullHandler())
logging.getLogger("nats").propagate = False


@dataclass(frozen=True)
class Access:
    """Files that apply to every broker."""

    credentials: Path | None = None
    """A NATS `.creds` file, or an NKey seed."""
    authority: Path | None = None
    certificate: Path | None = None
    """With its private key, for a broker that asks for one."""

    def login(self) -> dict[str, Any]:
        if self.credentials is None:
            return {}
        text = read_small_file(self.credentials, "bus credentials file").strip()
        if "BEGIN NATS USER JWT" in text:
            return {"user_credentials": str(self.credentials)}
        if not (text.startswith("SU") and text.isalnum()):
            raise FairbitError(
                f"{self.credentials} is neither a NATS .creds file nor a user's seed"
            )
        return {"nkeys_seed_str": text}

    def tls(self) -> ssl.SSLContext:
        path = self.authority
        try:
            context = ssl.create_default_context(cafile=path)
            if (path := self.certificate) is not None:
                context.load_cert_chain(path, password=lambda: b"")
        except OSError:
            raise FairbitError(
                f"{path} cannot be read as PEM: --bus-ca takes certificates, and --bus-cert one"
                " certificate with its unencrypted key"
            ) from None
        return context


class NatsBus:
    def __init__(self, urls: Sequence[str], access: Access) -> None:
        if len(urls) > MAX_BROKERS:
            raise FairbitError(f"give at most {MAX_BROKERS} brokers with --bus")
        self._brokers = [_Broker(url, access) for url in urls]

    @property
    def connected(self) -> int:
        return sum(broker.is_up for broker in self._brokers)

    def listen(self, subject: str, receive: Receiver) -> None:
        for broker in self._brokers:
            broker.start(subject, receive)

    def publish(self, subject: str, message: bytes) -> None:
        for broker in self._brokers:
            broker.publish(subject, message)

    def survey(self, subject: str) -> list[tuple[str, str | None]]:
        """Each broker's name, and what is wrong with it."""
        return [(broker.name, asyncio.run(broker.probe(subject))) for broker in self._brokers]

    def close(self) -> None:
        for broker in self._brokers:
            broker.closing = True


class _BoundedParser(Parser):
    """The library would hold as much as a broker chose to send of one message."""

    async def parse(self, data: bytes = b"") -> None:
        if len(self.buf) > _MOST_BUFFERED:
            raise ProtocolError
        await super().parse(data)


class _Broker:
    def __init__(self, url: str, access: Access) -> None:
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname, parts.port or _PORT
        except ValueError:
            host = None
        if not host or parts.scheme not in ("nats", "tls") or parts.path.strip("/") or parts.query:
            raise FairbitError(
                "a broker's URL must look like tls://user:password@host:4222 or nats://host, with"
                " any of : / ? # @ , in a password written as %XX: check --bus"
            )
        self.name = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        self.is_up = False
        self.closing = False
        self._options: dict[str, Any] = access.login() | {
            "servers": f"{parts.scheme}://{self.name}"
        }
        if parts.password is not None:
            self._options |= {"user": unquote(parts.username or "")}
            self._options |= {"password": unquote(parts.password)}
        elif parts.username:
            self._options |= {"token": unquote(parts.username)}
        if parts.scheme == "tls":
            self._options |= {"tls": access.tls()}
        self._loop: asyncio.AbstractEventLoop | None = None
        self._outgoing: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue(_MOST_WAITING)
        self._error: Exception | None = None

    def start(self, subject: str, receive: Receiver) -> None:
        serving = self._stay_connected(subject, receive)
        threading.Thread(target=asyncio.run, args=(serving,), daemon=True).start()

    def publish(self, subject: str, message: bytes) -> None:
        def enqueue() -> None:
            with suppress(asyncio.QueueFull):
                self._outgoing.put_nowait((subject, message))

        if self._loop is not None and self.is_up:
            with suppress(RuntimeError):  # it has closed
                self._loop.call_soon_threadsafe(enqueue)

    async def probe(self, subject: str) -> str | None:
        client = Client()
        try:
            await self._connect(client, subject, lambda _: True)
            await client.publish(subject, b"")
            await self._ping(client)
        except Exception as error:
            return _describe(self._error or error)
        finally:
            await _close(client)
        return None

    async def _stay_connected(self, subject: str, receive: Receiver) -> None:
        """The library's own reconnecting would follow any address that a broker advertised."""
        self._loop = asyncio.get_running_loop()
        retry, told = _FIRST_RETRY_SECONDS, None
        while not self.closing:
            client = Client()
            try:
                await self._connect(client, subject, receive)
                self.is_up, retry, told = True, _FIRST_RETRY_SECONDS, None
                log("broker_up", broker=self.name)
                await self._send(client)
            except Exception as error:
                if (problem := _describe(self._error or error)) != told:
                    warn("broker_down", broker=self.name, error=problem)
                told = problem
            self.is_up = False
            await _close(client)
            await asyncio.sleep(retry)
            retry = min(2 * retry, _LONGEST_RETRY_SECONDS)

    async def _connect(self, client: Client, subject: str, receive: Receiver) -> None:
        async def take(message: Msg) -> None:
            if not receive(message.data):
                time.sleep(_JUNK_PAUSE)

        async def note(error: Exception) -> None:
            self._error = error

        self._error = None
        client._ps = _BoundedParser(client)
        connecting = client.connect(
            **self._options,
            error_cb=note,
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            connect_timeout=_ANSWER_SECONDS,
            no_echo=True,
        )
        await asyncio.wait_for(connecting, 2 * _ANSWER_SECONDS)
        await client.subscribe(
            subject, cb=take, pending_msgs_limit=4096, pending_bytes_limit=2 * _MOST_BUFFERED
        )
        await self._ping(client)

    async def _send(self, client: Client) -> None:
        pinged = time.monotonic()
        while not self.closing:
            with suppress(TimeoutError):
                subject, message = await asyncio.wait_for(self._outgoing.get(), _PING_SECONDS / 4)
                await asyncio.wait_for(client.publish(subject, message), _ANSWER_SECONDS)
            if not client.is_connected or time.monotonic() - pinged > _PING_SECONDS:
                await self._ping(client)
                pinged = time.monotonic()

    async def _ping(self, client: Client) -> None:
        # The library sends a ping ahead of what it has buffered, so a second is needed to see
        # what the broker made of that.
        for _ in range(2):
            await asyncio.wait_for(client.flush(), _ANSWER_SECONDS)
        if "permissions violation" in str(self._error).lower():
            raise PermissionError


async def _close(client: Client) -> None:
    with suppress(Exception):
        await asyncio.wait_for(client.close(), 1)


def _describe(error: Exception) -> str:
    """In our own words, because the library's and the broker's could quote a password."""
    text = str(error).lower()
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its certificate is not trusted: check its name, and --bus-ca"
    if isinstance(error, ssl.SSLError | SecureConnWantedError):
        return "TLS failed: check tls:// in --bus, and --bus-cert"
    if "authorization" in text or "authentication" in text:
        return "it refused the credentials: check --bus and --bus-creds"
    if "permissions violation" in text:
        return "these credentials may not publish and subscribe to fairbit.>"
    if isinstance(error, TimeoutError):
        return f"it did not answer in {_ANSWER_SECONDS} s"
    return "it cannot be reached, or it closed the connection"
