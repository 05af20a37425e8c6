"""Remembers the chains of secrets that nodes derive, which would be most of a history's time."""

from unittest.mock import patch

from fairbit.node.panel.secrets import Chains

_derive_links = Chains._derive_links
_derived = {}


def remembered_chains():
    """A context. Every `Chains` that is made inside it shares one memory."""
    return patch.object(Chains, "_derive_links", _derive_once)


def _derive_once(chains, epoch, length):
    key = (chains._seed, chains._linker, epoch, length)
    if key not in _derived:
        _derived[key] = _derive_links(chains, epoch, length)
    return _derived[key]
