from eth_abi.abi import encode
from eth_utils import keccak

from fairbit.protocol.panel.links import Linker, Opening

PANEL = "0x" + "ab" * 20
LINKER = Linker(3, PANEL, 31337)
SECRETS = [bytes([n]) * 32 for n in (1, 2, 3)]
LAST = b"\xee" * 24


def test_a_link_is_the_top_of_the_hash_of_its_abi_encoding():
    types = ["bytes32", "uint192", "uint256", "address", "uint256"]
    digest = keccak(encode(types, [SECRETS[0], int.from_bytes(LAST), 3, PANEL, 31337]))
    assert LINKER.link(Opening(SECRETS[0], LAST)) == digest[:24]


def test_a_chain_has_its_recorded_first_link():
    assert (
        LINKER.chain(SECRETS, LAST)[0].hex() == "af29d45fb2828e88d4ddbc397b1faac40fc73d95ecd3a3ee"
    )


def test_each_opening_opens_the_link_that_the_one_before_gave():
    link, openings = LINKER.chain(SECRETS, LAST)
    assert [opening.secret for opening in openings] == SECRETS
    assert [*map(LINKER.link, openings), LAST] == [link, *(opening.next for opening in openings)]


def test_an_opening_does_not_print_its_secret():
    assert "hidden" not in repr(Opening(b"hidden", LAST))
