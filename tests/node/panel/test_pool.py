import random
from dataclasses import replace

import pytest

from fairbit.bindings.panel import Seat, Snapshot
from fairbit.node.panel.pool import Pool, encode
from fairbit.node.panel.secrets import Chains
from fairbit.protocol.panel.links import Linker, Opening
from fairbit.protocol.panel.members import Seating

LINKER = Linker(0, "0x" + "11" * 20, 1)
CHAINS = Chains(b"seed", LINKER)
LENGTH = 1500
FIRST = CHAINS.first_link(1, LENGTH)
OPENINGS = CHAINS.openings(1, LENGTH, FIRST, LENGTH)
LINKS = [FIRST, *(opening.next for opening in OPENINGS)]


def at(landed):
    links = (bytes(24), LINKS[landed])
    seat = Seat(Seating.SEATED, 0, 0, 1, (0, LENGTH), 1, 0, 0, False, 0, 0, links, 0, 0)
    return Snapshot(terms=None, seats=(seat,), head=1 + landed)


def message(start, stop):
    return encode(0, LINKS[start], OPENINGS[start:stop])


@pytest.fixture
def pool():
    pool = Pool([LINKER])
    pool.anchor(at(0))
    return pool


def test_a_chain_is_the_same_in_every_release_and_differs_by_all_that_names_it():
    assert FIRST.hex() == "0c70a5edcc7994d681d283bfa2e3bb78c01337cd464ce02b"
    others = [Chains(b"other", LINKER).first_link(1, LENGTH), CHAINS.first_link(2, LENGTH)]
    for change in ({"member": 1}, {"panel": "0x" + "22" * 20}, {"chain_id": 2}):
        others.append(Chains(b"seed", replace(LINKER, **change)).first_link(1, LENGTH))
    assert len({FIRST, *others}) == 6
    assert CHAINS.openings(1, LENGTH, others[0], 1) is None
    assert repr(OPENINGS[0].secret) not in repr(OPENINGS[0])


def test_openings_are_news_once_and_the_next_round_may_come_before_the_last_has_landed(pool):
    assert [pool.offer(m) for m in (message(0, 3), message(0, 3), message(3, 5))] == [1, 0, 1]
    assert pool.run(0, FIRST, 9) == OPENINGS[:5]


def test_junk_is_dropped_for_at_most_one_hash(pool, monkeypatch):
    hashes, link = [], Linker.link
    monkeypatch.setattr(Linker, "link", lambda *a: hashes.append(1) or link(*a))
    dice, good = random.Random(1), message(0, 256)
    junk = [b"", b"\0", good[:-1], good + good[25:], b"\1" + good[1:], message(7, 9)]
    junk += [good[:25] + dice.randbytes(56 * 256), dice.randbytes(25 + 56)]

    assert not any(map(pool.offer, junk))
    assert (len(hashes), pool.run(0, FIRST, 1)) == (1, [])


def test_only_the_true_part_of_a_message_is_kept(pool):
    assert pool.offer(encode(0, FIRST, [*OPENINGS[:2], Opening(bytes(32), LINKS[3]), OPENINGS[3]]))
    assert pool.run(0, FIRST, 9) == OPENINGS[:2]


def test_a_member_that_floods_with_its_own_chain_takes_bounded_room(pool):
    for start in range(0, LENGTH, 250):
        pool.offer(message(start, start + 250))
    assert 1000 < len(pool.run(0, FIRST, LENGTH)) < 1100


def test_what_has_landed_is_forgotten_and_is_taken_again_after_a_reorg(pool):
    pool.offer(message(0, 5))
    pool.anchor(at(2))
    assert (pool.run(0, FIRST, 9), pool.run(0, LINKS[2], 9)) == ([], OPENINGS[2:5])

    pool.anchor(at(0))
    assert pool.offer(message(0, 2))
    assert pool.run(0, FIRST, 9) == OPENINGS[:2]
