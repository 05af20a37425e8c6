"""What only a development chain allows: making money, blocks and time."""

import secrets
from collections.abc import Sequence

from eth_utils.crypto import keccak

from fairbit.chain.bids import Bid
from fairbit.chain.failures import RpcError
from fairbit.chain.fees import MAX_TRANSACTION_GAS, Meter, largest_gas
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Call, Chain

FUNDS = 2**110
# Well above a developer's tip, so that a transaction of theirs in the same block comes last.
_TIP_STEP = 10**10
# A creation that fails unless a million gas is left, and uses almost none of it.
_INSISTS_ON_GAS = Call(None, bytes.fromhex("5a620f424010600a57fe5b"))


def known_key(role: str) -> Key:
    """Anyone can work it out. It gives every local chain, and every run, the same addresses."""
    return Key(keccak(text=f"fairbit dev {role}"))


class Controls:
    """anvil answers to Hardhat's names for these too."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._request = chain.transport.request

    def fund(self, address: str) -> None:
        self._request("hardhat_setBalance", [address, hex(FUNDS)])

    def funded(self, key: Key | None = None) -> Key:
        """A new key, unless one is given."""
        key = key or Key(secrets.token_bytes(32))
        self.fund(key.address)
        return key

    def mend_estimates(self, sender: str) -> None:
        """A request insists on more gas than it uses, so estimating it takes a search. Hardhat's
        starts from the block's gas limit, and fails if that is far above a transaction's."""
        try:
            self.chain.estimate_gas(_INSISTS_ON_GAS, sender, retry=False)
        except RpcError:
            if self.chain.block().gas_limit > MAX_TRANSACTION_GAS:
                self._request("evm_setBlockGasLimit", [hex(MAX_TRANSACTION_GAS)])
                self.mine()

    def mine(self, blocks: int = 1) -> None:
        for _ in range(blocks):
            self._request("evm_mine", [])

    def jump(self, seconds: int) -> None:
        self._request("evm_increaseTime", [seconds])
        self.mine()

    def mine_together(self, calls: Sequence[tuple[Key, Call]]) -> None:
        """In one block and in this order, so that nobody sees the state between two of them.
        No receipt is awaited, since a restored snapshot may take the block away."""
        signed = self._sign(calls)
        is_automatic = self._request("hardhat_getAutomine", [])
        try:
            if is_automatic:
                self._request("evm_setAutomine", [False])
            for raw in signed:
                self.chain.transport.broadcast(raw)
            self.mine()
        finally:
            if is_automatic:
                self._request("evm_setAutomine", [True])
                self.mine()  # Hardhat would leave waiting what a developer sent meanwhile

    def _sign(self, calls: Sequence[tuple[Key, Call]]) -> list[bytes]:
        chain, head = self.chain, self.chain.block()
        market = Bid.market(Meter(chain, calls[0][0].address).read(head))
        nonces = {key: chain.pending_nonce(key.address) for key in {key for key, _ in calls}}
        signed = []
        for number, (key, call) in enumerate(calls):
            bid = market.plus_tip(_TIP_STEP * (len(calls) - number))
            signed.append(key.sign(call, chain.id, nonces[key], largest_gas(head), bid)[1])
            nonces[key] += 1
        return signed
