from dataclasses import replace

from fairbit.chain.keys import Key
from fairbit.node.seats.secrets import Secrets
from fairbit.node.seed import seed_of
from fairbit.protocol import Terms

KEY = Key("0x" + "01" * 32)
TERMS = Terms("0x" + "22" * 20, 256, 1, 2, 3, 100, 136, 220)
SECRETS = Secrets(seed_of(KEY), 1, "0x" + "33" * 20, KEY.address)


def test_the_derivation_never_changes():
    """A node that upgrades must still be able to open the commitments that it has made."""
    assert SECRETS.commitment(7, TERMS).hex() == (
        "d3a49fd1da42844ea1fd191abba7c59bb348cb65997c22937f73feff339eeb1f"
    )


def test_everything_that_names_a_seat_changes_its_secret():
    other = "0x" + "44" * 20
    owners = [replace(SECRETS, **change) for change in (
        {}, {"seed": bytes(32)}, {"chain_id": 2}, {"generator": other}, {"participant": other}
    )]  # fmt: skip
    secrets = [owner.secret(7, TERMS) for owner in owners]
    secrets += [SECRETS.secret(8, TERMS), int.from_bytes(SECRETS.nonce(7, TERMS))]
    changes = [{"client": other}, {"fee": 9}, {"requested_at": 99}, {"deadline": 221}]
    secrets += [SECRETS.secret(7, replace(TERMS, **change)) for change in changes]
    assert len(set(secrets)) == len(secrets)


def test_secrets_fit_their_width_and_are_balanced():
    secrets = [SECRETS.secret(id, replace(TERMS, bits=3)) for id in range(4000)]
    assert all(420 < secrets.count(value) < 580 for value in range(8))
    assert max(secrets) == 7


def test_no_repr_shows_the_seed_or_the_key():
    assert "seed" not in repr(SECRETS)
    assert "0101" not in repr(KEY)
