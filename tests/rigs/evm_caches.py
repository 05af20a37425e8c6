"""Remembers what py-evm would read and decode again and again. It executes every instruction."""

from contextlib import contextmanager
from functools import lru_cache
from types import SimpleNamespace
from unittest.mock import patch

import rlp
from trie import HexaryTrie

_TRIE_READS_KEPT = 100_000
_get = HexaryTrie.get
_trie_reads = {}
# Accounts are immutable, and every call decodes and encodes the one that it touches.
# They are remembered by their fields, since two with the same `hash()` count as equal.
_encoded = lru_cache(lambda fields, sedes: rlp.encode(sedes(*fields), sedes))
_ACCOUNT_RLP = SimpleNamespace(
    encode=lambda account, sedes: _encoded(tuple(account), sedes), decode=lru_cache(rlp.decode)
)


@contextmanager
def evm_caches():
    with (
        patch.object(HexaryTrie, "get", _remembered_get),
        patch("eth.db.account.rlp", _ACCOUNT_RLP),
    ):
        yield


def _remembered_get(trie, key):
    """A trie's root is a hash of all that it holds."""
    place = trie.root_hash, key
    if place not in _trie_reads:
        if len(_trie_reads) == _TRIE_READS_KEPT:
            _trie_reads.clear()
        _trie_reads[place] = _get(trie, key)
    return _trie_reads[place]
