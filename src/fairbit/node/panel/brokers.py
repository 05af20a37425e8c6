"""A bus over NATS brokers. Their URLs, which may hold passwords, never leave this file.

Each broker has a thread of its own, so one that stalls or floods delays no other, and not the loop.
"""

import asyncio
import logging
import ssl
import threading
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import NoServersError, SecureConnWantedError

from fairbit.errors import FairbitError
from fairbit.files import read_small_file
from fairbit.node.log import log, warn
from fairbit.node.panel.bounded_client import (
    MOST_BUFFERED,
    BoundedClient,
    UnboundedLibrary,
    check_library,
)
from fairbit.node.panel.bus import Receiver

MAX_BROKERS = 16
_PORT = 4222
_ANSWER_SECONDS = 5
_PING_SECONDS = 2.0
_FIRST_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 0.1, 5.0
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
        check_library()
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


class _NoGreeting(Exception):
    """The port took the connection, but did not introduce itself as a NATS server."""


class _HungUp(Exception):
    """The broker ended the login and gave no reason, as it does when it wants a certificate."""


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
        self._is_tls = parts.scheme == "tls"
        if self._is_tls:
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
        async with AsyncExitStack() as clients:
            try:
                client = await self._connect(clients, subject, lambda _: True)
                await client.publish(subject, b"")
                await self._ping(client)
            except Exception as error:
                return _describe(self._error or error, self._is_tls)
        return None

    async def _stay_connected(self, subject: str, receive: Receiver) -> None:
        """The library's own reconnecting would follow any address that a broker advertised."""
        self._loop = asyncio.get_running_loop()
        retry, told = _FIRST_RETRY_SECONDS, None
        while not self.closing:
            clients = AsyncExitStack()
            try:
                client = await self._connect(clients, subject, receive)
                self.is_up, retry, told = True, _FIRST_RETRY_SECONDS, None
                log("broker_up", broker=self.name)
                await self._send(client)
            except Exception as error:
                if (problem := _describe(self._error or error, self._is_tls)) != told:
                    warn("broker_down", broker=self.name, error=problem)
                told = problem
            self.is_up = False
            await clients.aclose()
            await asyncio.sleep(retry)
            retry = min(2 * retry, _LONGEST_RETRY_SECONDS)

    async def _connect(self, clients: AsyncExitStack, subject: str, receive: Receiver) -> Client:
        """Logs in and subscribes. Closing `clients` closes whatever it opened."""

        async def take(message: Msg) -> None:
            if not receive(message.data):
                time.sleep(_JUNK_PAUSE)

        try:
            client = await self._log_in(clients, handshake_first=False)
        except _NoGreeting:
            if not self._is_tls:
                raise
            # A broker with `handshake_first` waits for TLS before it greets. Either order checks
            # the certificate before any credentials are sent.
            await clients.aclose()
            client = await self._log_in(clients, handshake_first=True)
        await client.subscribe(
            subject, cb=take, pending_msgs_limit=4096, pending_bytes_limit=2 * MOST_BUFFERED
        )
        await self._ping(client)
        client.check_connection()
        return client

    async def _log_in(self, clients: AsyncExitStack, *, handshake_first: bool) -> BoundedClient:
        async def note(error: Exception) -> None:
            self._error = error

        self._error = None
        client = BoundedClient()
        clients.push_async_callback(_close, client)
        connecting = client.connect(
            **self._options,
            tls_handshake_first=handshake_first,
            error_cb=note,
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            connect_timeout=_ANSWER_SECONDS,
            no_echo=True,
        )
        try:
            await asyncio.wait_for(connecting, 2 * _ANSWER_SECONDS)
        except (NoServersError, SecureConnWantedError, ssl.SSLError):
            raise
        except Exception as error:
            # The library has no errors for these two cases, but a greeting gives it an id.
            greeted, self._error = client.client_id is not None, None
            if not greeted and not handshake_first:
                raise _NoGreeting from None
            ended_before_greeting = not greeted and not isinstance(error, TimeoutError)
            if ended_before_greeting or isinstance(error, ConnectionError):
                raise _HungUp from None
            raise
        if not client.is_connected:
            self._error = None
            raise _HungUp
        return client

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


def _describe(error: Exception, is_tls: bool) -> str:
    """In our own words, because the library's and the broker's could quote a password."""
    text = str(error).lower()
    if isinstance(error, UnboundedLibrary):
        return str(error)
    if isinstance(error, _NoGreeting):
        return "it sent no greeting: check the port, or write tls:// if it has handshake_first"
    if isinstance(error, _HungUp):
        remedy = "check --bus-cert" if is_tls else "write tls:// in --bus, and give --bus-cert"
        return f"it closed the connection at the login: if it wants a certificate, {remedy}"
    if isinstance(error, SecureConnWantedError):
        return "it offers no TLS, so no credentials were sent: turn TLS on at the broker"
    if isinstance(error, ssl.SSLError) and not is_tls:
        return (
            "it requires TLS, which failed: write tls:// in --bus, because --bus-ca and --bus-cert"
            " do not apply to nats://"
        )
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its certificate is not trusted: check its name, and --bus-ca"
    if isinstance(error, ssl.SSLError):
        return "TLS failed: check the port in --bus, and --bus-cert"
    if "authorization" in text or "authentication" in text:
        return "it refused the credentials: check --bus and --bus-creds"
    if "permissions violation" in text:
        return "these credentials may not publish and subscribe to fairbit.>"
    if isinstance(error, TimeoutError):
        return f"it did not answer in {_ANSWER_SECONDS} s"
    return "it cannot be reached, or it closed the connection"
