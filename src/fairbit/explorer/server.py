"""Serves the explorer, in threads of its own."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from waitress.server import create_server

from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError
from fairbit.explorer.app import create_app
from fairbit.explorer.draws import MAX_UPLOAD_BYTES

_THREADS = 8
# Waitress takes in a whole body first. Up to this size it does so in memory, and the application
# explains the limit. Past it, it refuses the request unread.
_LARGEST_BODY = 2 * MAX_UPLOAD_BYTES


@contextmanager
def listening(host: str, port: int) -> Iterator[socket.socket]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise FairbitError(
            f"cannot serve on {host}:{port}: {error.strerror}; try another port"
        ) from None
    with listener:
        yield listener


def serve(contracts: Contracts, listener: socket.socket) -> str:
    """Serves until the process ends, and returns the URL."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        create_app(contracts),
        sockets=[listener],
        threads=_THREADS,
        connection_limit=64,
        max_request_body_size=_LARGEST_BODY,
        inbuf_overflow=_LARGEST_BODY + 1,
        outbuf_overflow=_LARGEST_BODY,
        ident="fairbit",
    )
    threading.Thread(target=server.run, daemon=True).start()
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"
