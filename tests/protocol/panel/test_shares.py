from hypothesis import given, settings
from hypothesis import strategies as st

from fairbit.protocol.panel.requests import shares
from fairbit.protocol.panel.rounds import Secrets

SECRET = st.binary(min_size=32, max_size=32)
ZEROS, ONES = bytes(32), b"\xff" * 32


def opened(roster, secrets):
    return Secrets(1, 0, roster, secrets, frozenset(roster) - secrets.keys(), frozenset())


@settings(max_examples=30, deadline=None, derandomize=True, database=None)
@given(st.dictionaries(st.integers(0, 15), SECRET, min_size=1), st.integers(0, 2**100))
def test_the_players_share_all_of_a_fee_but_its_rounding(secrets, fee):
    parts = shares(opened(tuple(range(16)), secrets), fee)
    assert (parts.keys(), min(parts.values()) >= 0) == (secrets.keys(), True)
    assert sum(parts.values()) == fee - fee % (256 * len(secrets) ** 2)


def test_sides_alternate_along_the_roster_and_an_absent_member_keeps_its_seat():
    assert shares(opened((2, 8), {2: ZEROS, 8: ZEROS}), 1024) == {2: 768, 8: 256}
    assert shares(opened((2, 8), {2: ZEROS, 8: ONES}), 1024) == {2: 256, 8: 768}
    assert shares(opened((2, 5, 8), {2: ZEROS, 8: ONES}), 1024) == {2: 512, 8: 512}
