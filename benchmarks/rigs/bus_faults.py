"""Brokers that die, stall and send junk."""

import random
import signal
import socket
from collections import Counter
from contextlib import suppress

from benchmarks.rigs.members import Members
from fairbit.node.panel.bus import subject_of

_JUNK_A_SECOND = 100
_SPELL_SECONDS = 8


class BusFaults:
    def __init__(self, members: Members) -> None:
        self.counts: Counter[str] = Counter()
        self._members = members
        self._random = random.Random(2)
        self._subject = subject_of(members.chain.id, members.panel.address)
        self._fates = ["well"] * len(members.brokers)

    def strike(self, second: int) -> None:
        if second % _SPELL_SECONDS == 0:
            self.heal()
            self._fates = self._random.choices(
                ("well", "died", "stalled"), (3, 1, 1), k=len(self._fates)
            )
            for broker, fate in zip(self._members.brokers, self._fates, strict=True):
                if fate == "died":
                    broker.kill()
                elif fate == "stalled":
                    broker.process.send_signal(signal.SIGSTOP)
            self.counts.update(f"Broker {fate}" for fate in self._fates if fate != "well")
            self.counts["Every broker down at once"] += "well" not in self._fates
        for broker, fate in zip(self._members.brokers, self._fates, strict=True):
            if fate == "well":
                self._send_junk(broker.port)

    def heal(self) -> None:
        for broker, fate in zip(self._members.brokers, self._fates, strict=True):
            if fate == "died":
                broker.start()
            elif fate == "stalled":
                broker.process.send_signal(signal.SIGCONT)
        self._fates = ["well"] * len(self._fates)

    def _send_junk(self, port: int) -> None:
        """Random bytes, and false openings of the links that are on the chain."""
        seats, dice = self._members.panel.snapshot().seats, self._random
        lines = [b'CONNECT {"verbose":false}']
        for _ in range(_JUNK_A_SECOND // 2):
            member = dice.randrange(len(seats))
            link = seats[member].links[seats[member].epoch % 2]
            forged = bytes([member]) + link + dice.randbytes(56 * dice.randint(1, 256))
            for message in (forged, dice.randbytes(dice.randrange(2000))):
                lines += [f"PUB {self._subject} {len(message)}".encode(), message]
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1) as connection:
            connection.sendall(b"\r\n".join([*lines, b"PING", b""]))
            if any(line.startswith(b"PONG") for line in connection.makefile("rb")):
                self.counts["Junk message"] += _JUNK_A_SECOND
