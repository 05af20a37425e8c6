"""Code for a consumer's address that does one thing with any call, and the calls that it got."""

from collections import namedtuple

from eth_abi.abi import decode
from eth_utils import to_checksum_address

from tests.contracts.evm import selector

PAYLOAD_BYTES = 200_000

ACCEPTS = bytes.fromhex("00")
REVERTS = bytes.fromhex("5f5ffd")
BURNS_ITS_GAS = bytes.fromhex("fe")
ANSWERS_TRUE = bytes.fromhex("60015f5260205ff3")
ANSWERS_FALSE = bytes.fromhex("60205ff3")
RETURNS_A_PAYLOAD = bytes.fromhex(f"62{PAYLOAD_BYTES:06x}5ff3")
REVERTS_WITH_A_PAYLOAD = bytes.fromhex(f"62{PAYLOAD_BYTES:06x}5ffd")

CHAINLINK = selector("rawFulfillRandomWords(uint256,uint256[])")
RELAYED = selector("relayRandomWords(uint256,uint256[])")
NATIVE = selector("fulfillRandomness(uint256,uint8,uint256[],uint256)")

# Chainlink's callback has no status and no damages, so they are None. A relayed callback has
# succeeded only if it answered true.
Callback = namedtuple("Callback", "consumer id status words damages gas succeeded")


def needing(gas):
    """Reverts unless it is given more than `gas`."""
    return bytes.fromhex(f"5a62{gas:06x}10600c575f5ffd5b")


def answering(address):
    """Returns `address`, as an `owner()` would."""
    return bytes.fromhex(f"73{address[2:]}5f5260205ff3")


def callbacks(evm):
    """Every callback inside the EVM's last call, read from its trace."""
    return list(_callbacks_under(evm.last_call))


def _callbacks_under(call):
    for child in call.children:
        data, to = bytes(child.msg.data), to_checksum_address(child.msg.to)
        is_declined = data[:4] == RELAYED and int.from_bytes(child.output[:32]) != 1
        outcome = (child.msg.gas, child.is_success and not is_declined)
        is_copy = int(to, 16) == 4  # Vyper moves memory through the identity precompile
        if data[:4] in (CHAINLINK, RELAYED) and not is_copy:
            id, words = decode(["uint256", "uint256[]"], data[4:])
            yield Callback(to, id, None, list(words), None, *outcome)
        elif data[:4] == NATIVE and not is_copy:
            id, status, words, paid = decode(["uint256", "uint8", "uint256[]", "uint256"], data[4:])
            yield Callback(to, id, status, list(words), paid, *outcome)
        yield from _callbacks_under(child)
