"""Notices transactions of the participant that this process did not send.

Any of them may have taken a seat: one from before a restart, or, for a standby, its primary's.
"""

from fairbit.chain.rpc import Block, Chain


class ForeignSends:
    def __init__(self, chain: Chain, participant: str) -> None:
        self._chain = chain
        self._participant = participant
        self._own: set[int] = set()
        self._nonce: int | None = None
        self._read_at: Block | None = None

    def note_own(self, nonce: int) -> None:
        self._own.add(nonce)

    def have_landed(self, head: Block) -> bool:
        """Whether any has been mined since the last call."""
        if head == self._read_at:
            return False
        last, nonce = self._nonce, self._chain.nonce(self._participant, head.number)
        landed = last is None or nonce < last or not self._own.issuperset(range(last, nonce))
        self._own = {own for own in self._own if own >= nonce}
        self._nonce, self._read_at = nonce, head
        return landed

    def may_be_coming(self) -> bool:
        """Whether the pool, or a newer block, holds one that `have_landed` has not reported."""
        return self._nonce is None or self._chain.pending_nonce(self._participant) > self._nonce
