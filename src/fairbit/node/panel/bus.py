"""How members pass openings to each other. A bus is never trusted, and may lose anything."""

from collections.abc import Callable
from typing import Protocol

Receiver = Callable[[bytes], bool]
"""It may be called from any thread, and says whether the message was of any use."""


class Bus(Protocol):
    @property
    def connected(self) -> int:
        """How many brokers it can reach."""

    def listen(self, subject: str, receive: Receiver) -> None: ...

    def publish(self, subject: str, message: bytes) -> None:
        """It never waits and never fails."""


class MemoryBus:
    """For nodes that share a process."""

    connected = 1

    def __init__(self) -> None:
        self._receivers: list[tuple[str, Receiver]] = []

    def listen(self, subject: str, receive: Receiver) -> None:
        self._receivers.append((subject, receive))

    def publish(self, subject: str, message: bytes) -> None:
        for wanted, receive in self._receivers:
            if wanted == subject:
                receive(message)


def subject_of(chain_id: int, panel: str) -> str:
    return f"fairbit.1.{chain_id}.{panel.lower()}"
