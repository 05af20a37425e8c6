"""One JSON-RPC endpoint over HTTP. Its URL, which may hold an API key, never leaves this file."""

import ipaddress
import re
import time
from functools import cached_property
from typing import Any
from urllib.parse import unquote, urlsplit

import requests
import urllib3

from fairbit.chain.failures import Cause, Reverted, RpcError, classify, printable, revert_reason
from fairbit.errors import FairbitError
from fairbit.files import parse_json

MAX_REPLY_BYTES = 64 * 2**20
_LONG_HEX = re.compile(r"(0x)?[0-9a-fA-F]{60,}")
_HEX = re.compile(r"0x([0-9a-fA-F]{2})*")


class Unreachable(RpcError):
    """The endpoint gave no answer in JSON-RPC, not even a refusal."""


class Endpoint:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname, parts.port
        except ValueError:
            host = None
        if not host or parts.scheme not in ("http", "https"):
            raise FairbitError("the RPC URL must look like https://host/path: check --rpc")
        self.name = _public_part(host) + (f":{port}" if port else "")
        self._url = url.strip()
        private = [parts.username, parts.password, parts.path, parts.query, parts.fragment]
        pieces = re.split(r"[/?&=]", "/".join(part or "" for part in private))
        if not self.name.startswith(host):
            pieces += host.split(".")[:-2]
        self._private = {form for p in pieces if len(p) >= 6 for form in (p, unquote(p))}
        self._session = requests.Session()

    def __repr__(self) -> str:
        return f"Endpoint({self.name})"

    def request(self, method: str, params: list[Any], timeout: float) -> Any:
        status, body = self._post(
            {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}, timeout
        )
        try:
            reply = parse_json(body.decode(errors="replace"))
        except ValueError:
            reply = None
        if status in (401, 402, 403):
            raise RpcError(
                f"{self.name} refused access (HTTP {status}): check its API key and quota",
                Cause.OUT_OF_QUOTA,
            )
        if isinstance(reply, dict) and reply.get("error") and status != 429:
            raise self._error(reply["error"], status)
        if status != 200:
            raise self._unavailable(f"answered HTTP {status}")
        if not isinstance(reply, dict) or "result" not in reply:
            raise self._unavailable("did not answer in JSON-RPC")
        return reply["result"]

    @cached_property
    def _settings(self) -> dict[str, Any]:
        """Proxies and certificates. To read them for every call takes a tenth of its time."""
        return dict(self._session.merge_environment_settings(self._url, {}, True, None, None))

    def _post(self, payload: dict[str, Any], timeout: float) -> tuple[int, bytes]:
        give_up = time.monotonic() + timeout
        body = bytearray()
        try:
            request = requests.Request("POST", self._url, json=payload)
            with self._session.send(
                self._session.prepare_request(request),
                timeout=timeout,
                allow_redirects=False,
                **self._settings,
            ) as response:
                # The library's timeout is for each read, so a reply that drips needs its own.
                while chunk := response.raw.read1(2**16, decode_content=True):
                    body += chunk
                    if len(body) > MAX_REPLY_BYTES:
                        raise RpcError(f"{self.name} sent a reply of over 64 MB")
                    if time.monotonic() > give_up:
                        raise requests.Timeout
                return response.status_code, bytes(body)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            problem = f"did not answer in {timeout:g} s"
        except (OSError, ValueError, urllib3.exceptions.HTTPError):
            problem = "cannot be reached"
        # Raised out here so that the library's error, which quotes the URL, is not chained to it.
        raise self._unavailable(problem)

    def _unavailable(self, problem: str) -> RpcError:
        message = f"the endpoint {self.name} {problem}: check that it is up, and --rpc"
        return Unreachable(message, Cause.TRY_LATER)

    def _error(self, error: Any, status: int) -> RpcError:
        fields = error if isinstance(error, dict) else {"message": error}
        message = str(fields.get("message"))
        cause = Cause.TRY_LATER if fields.get("code") == 429 else classify(message)
        if cause is Cause.REVERTED:
            data = fields.get("data")
            data = data.get("data") if isinstance(data, dict) else data  # Hardhat nests it
            raw = bytes.fromhex(data[2:]) if isinstance(data, str) and _HEX.fullmatch(data) else b""
            return Reverted(self._scrub(revert_reason(raw) or message), raw)
        if cause is Cause.OTHER and status >= 500:
            cause = Cause.TRY_LATER
        return RpcError(f"{self.name} said: {self._scrub(message)}", cause)

    def _scrub(self, message: str) -> str:
        """Providers echo API keys, and nodes echo calldata, which may hold a secret."""
        for piece in sorted(self._private, key=len, reverse=True):
            message = re.sub(re.escape(piece), "***", message, flags=re.IGNORECASE)
        return printable(_LONG_HEX.sub("***", message))


def _public_part(host: str) -> str:
    """Some providers put the API key in a subdomain."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        labels = host.split(".")
        return host if len(labels) <= 2 else "*." + ".".join(labels[-2:])
    return host
