"""Structured logs: an event's name and its fields, one record a line."""

import json
import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import TextIO

_logger = logging.getLogger("fairbit.node")
_logger.addHandler(logging.NullHandler())
_MOST_WAITING_LINES = 50_000
_FLUSH_SECONDS = 2
_WEI_FIELDS = {"balance", "deposit", "earned", "gas_cap", "gas_cost", "late_fee", "stake"}


def log(event: str, **fields: object) -> None:
    _logger.info(event, extra={"fields": fields})


def warn(event: str, **fields: object) -> None:
    _logger.warning(event, extra={"fields": fields})


class _Handler(logging.Handler):
    """Hands lines to a thread: a full pipe or disk may lose them, but must not stop a reveal."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self.lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, fields = record.levelname.lower(), vars(record)["fields"]
        if self._as_json:
            fields = {k: str(v) if k in _WEI_FIELDS else v for k, v in fields.items()}
            line = json.dumps({"time": time, "level": level, "event": record.msg, **fields})
        else:
            pairs = " ".join(f"{name}={json.dumps(value)}" for name, value in fields.items())
            line = f"{time[11:19]} {level:<7} {record.msg} {pairs}"
        with suppress(queue.Full):
            self.lines.put_nowait(line)


@contextmanager
def logging_to(stream: TextIO, *, as_json: bool) -> Iterator[None]:
    handler = _Handler(as_json)

    def write() -> None:
        for line in iter(handler.lines.get, None):
            with suppress(OSError):
                print(line, file=stream, flush=True)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    _logger.addHandler(handler)
    _logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        _logger.removeHandler(handler)
        with suppress(queue.Full):
            handler.lines.put_nowait(None)
        writer.join(_FLUSH_SECONDS)
