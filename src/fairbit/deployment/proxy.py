"""Creates contracts through the deterministic deployment proxy, so that state alone proves them.

A CREATE2 address is a hash of the init code and a salt. The salts used here are so few that anyone
can try them all, so none has to be stored.
"""

from functools import lru_cache

from eth_utils.crypto import keccak

from fairbit.chain.creations import Create2, create2_address
from fairbit.chain.replies import to_bytes
from fairbit.chain.rpc import Call, Chain

PROXY = "0x4e59b44847b379578588920cA78FbF26c0B4956C"
PROXIED = ("generator", "draws")
"""The contracts that a draw rests on. Their constructors do not ask who called them."""
# Its input is a salt and init code. It reverts unless that creates a contract.
_CODE = bytes.fromhex(
    "7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe0"
    "3601600081602082378035828234f58015156039578182fd5b8082525050506014600cf3"
)
_SALT_BYTES = 2
# A word of init code is copied (3), held in memory (3) and hashed (6).
_WORD_GAS = 12
_SALT_AND_STEPS_GAS = 250


def has_proxy(chain: Chain) -> bool:
    return chain.code(PROXY) == _CODE


def create2_for(sender: str, nonce: int, init_code: bytes) -> Create2:
    """As with a direct creation, the sender and the nonce fix the address."""
    salt = keccak(to_bytes(sender) + nonce.to_bytes(32))[:_SALT_BYTES]
    return Create2(PROXY, salt.rjust(32, b"\0"), init_code)


def proxy_call(create2: Create2) -> Call:
    return Call(create2.factory, create2.salt + create2.init_code)


def proxy_gas(init_code: bytes) -> int:
    """What it uses beyond a direct creation."""
    words = -(-len(init_code) // 32)
    return _SALT_AND_STEPS_GAS + words * _WORD_GAS + words**2 // 512


@lru_cache(maxsize=64)
def search_create2(address: str, init_code: bytes) -> Create2 | None:
    """Tries every salt that `create2_for` can give."""
    factory, wanted, code_hash = to_bytes(PROXY), to_bytes(address), keccak(init_code)
    for number in range(256**_SALT_BYTES):
        if create2_address(factory, salt := number.to_bytes(32), code_hash) == wanted:
            return Create2(PROXY, salt, init_code)
    return None
