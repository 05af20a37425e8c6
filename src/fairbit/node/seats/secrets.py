"""The secrets of a participant's seats, derived from its seed."""

import hmac
from dataclasses import dataclass, field

from fairbit.protocol import Terms, commitment


@dataclass(frozen=True)
class Secrets:
    """One participant's secrets on one generator.

    Changing a label or the layout here would cost the deposits of every node that upgrades.
    """

    seed: bytes = field(repr=False)
    chain_id: int
    generator: str
    participant: str

    def secret(self, id: int, terms: Terms) -> int:
        return int.from_bytes(self._derive(b"secret", id, terms)) % (1 << terms.bits)

    def nonce(self, id: int, terms: Terms) -> bytes:
        return self._derive(b"nonce", id, terms)

    def commitment(self, id: int, terms: Terms) -> bytes:
        opening = self.secret(id, terms), self.nonce(id, terms)
        return commitment(*opening, self.participant, id, self.generator, self.chain_id)

    def ticket(self, id: int, terms: Terms) -> float:
        """Uniform in [0, 1), and unknown to others. It decides how eagerly the node joins."""
        return int.from_bytes(self._derive(b"ticket", id, terms)[:6]) / 2**48

    def _derive(self, label: bytes, id: int, terms: Terms) -> bytes:
        # The terms go in so that an id which a reorg gives to another request gets a new secret.
        words = (self.chain_id, int(self.generator, 16), int(self.participant, 16), id)
        message = b"".join(word.to_bytes(32) for word in words) + terms.hash + label
        return hmac.digest(self.seed, message, "sha256")
