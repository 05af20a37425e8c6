"""Proves that a contract was created by Fairbit's own constructor.

Its code alone does not show that. Another constructor could leave the same code behind, with
invented requests, seats or draws already in its storage.
"""

import rlp
from eth_utils.crypto import keccak

from fairbit.artifacts.releases import is_init_code
from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import checksummed
from fairbit.chain.history import History
from fairbit.errors import FairbitError

# On a fast chain, several blocks share a timestamp.
_MOST_BLOCKS_A_SECOND = 512


def check_creation(contract: Contract) -> None:
    chain = contract.chain
    head, deployed_at = chain.block(), contract.read("deployedAt")
    first = History(chain).first_block_from(deployed_at, head)
    for number in range(first, min(first + _MOST_BLOCKS_A_SECOND, head.number + 1)):
        timestamp, creations = chain.creations(number)
        if timestamp != deployed_at:
            break
        for sender, nonce, code in creations:
            address = checksummed(keccak(rlp.encode([bytes.fromhex(sender[2:]), nonce]))[12:])
            if address == contract.address and is_init_code(contract.artifact, code):
                return
    raise FairbitError(
        f"the {contract.artifact} at {contract.address} was not created by Fairbit's constructor,"
        " so what it has stored may be invented: do not use it"
    )
