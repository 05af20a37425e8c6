import pytest

from fairbit.node.heads import Heads
from tests.node.fakes import FakeChain


@pytest.fixture
def chain():
    chain = FakeChain()
    chain.grow(5)
    return chain


@pytest.fixture
def poll(chain):
    heads = Heads(chain, 12)
    heads.poll()

    def poll(after):
        chain.time += after
        return heads.poll()

    return poll


@pytest.mark.parametrize(("removed", "added"), [(0, 0), (0, 1), (0, 4), (1, 1), (1, 2), (2, 6)])
def test_a_reorg_is_reported_once_and_growth_never(chain, poll, removed, added):
    del chain.blocks[6 - removed :]
    chain.grow(added, "other")

    assert [poll(1)[1], poll(1)[1]] == [removed > 0, False]


@pytest.mark.parametrize("removed", [1, 2, 3, 9])
@pytest.mark.parametrize("shrinks_first", [False, True])
def test_a_reorgs_depth_is_the_number_of_blocks_replaced(chain, removed, shrinks_first):
    heads, depths = Heads(chain, 12), []

    def look():
        chain.time += 30
        heads.poll()
        depths.append(heads.replaced)

    for _ in range(12):
        chain.grow()
        look()
    del chain.blocks[-removed:]
    for _ in range(2 * shrinks_first):
        look()
    chain.grow(1 if shrinks_first else removed + 2, "other")
    look()
    chain.grow(20, "other")
    look()

    assert list(filter(None, depths)) == [removed]


def test_an_endpoint_that_lags_for_long_and_catches_up_has_replaced_nothing(chain):
    heads, depths = Heads(chain, 12), []
    for chain.lag in (0, 4, 4, 4, 3, 0):
        chain.time += 30
        heads.poll()
        depths.append(heads.replaced)
    assert depths == [0] * 6


def test_time_in_which_nobody_looked_is_no_stall(chain):
    heads = Heads(chain, 0.45)
    heads.poll()
    chain.time += 1.4
    assert not heads.recall().is_stalled(1)
    assert heads.poll()[0].is_stalled(1)


def test_a_lower_head_is_lag_until_it_has_persisted_for_two_blocks(chain, poll):
    chain.lag = 2

    seen = [poll(after) for after in (600, 24, 1)]

    assert [(moment.head.number, reorged) for moment, reorged in seen] == [
        (5, False),
        (5, False),
        (3, True),
    ]
    assert chain.rotations == 3
    assert not seen[-1][0].witnessed


def test_backends_that_take_turns_to_lag_never_amount_to_a_reorg(chain, poll):
    for chain.lag in [1, 0] * 10:
        moment, reorged = poll(20)
        assert (moment.head.number, reorged) == (5, False)


def test_another_endpoint_is_tried_when_a_block_is_overdue_even_on_a_sparse_chain(chain, poll):
    for _ in range(5):
        chain.grow()
        poll(3600)

    poll(18)
    assert chain.rotations == 0
    poll(1)
    assert chain.rotations == 1


@pytest.mark.parametrize(("outage", "needed"), [(1, False), (100, True)])
def test_a_head_first_seen_after_an_outage_may_be_as_old_as_the_outage(chain, poll, outage, needed):
    chain.grow()
    poll(outage)

    moment, _ = poll(24)

    assert moment.needs_block(moment.head.timestamp + 60, patience=21) is needed
