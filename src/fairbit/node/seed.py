"""The one seed that every duty derives its secrets from, so that a node needs to store nothing."""

from fairbit.chain.keys import Key

# Changing this would cost the deposits of every node that upgrades.
_SEED_LABEL = b"fairbit/seed/1"


def seed_of(key: Key) -> bytes:
    return key.derive(_SEED_LABEL)
